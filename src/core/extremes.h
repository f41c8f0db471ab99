/* Minimums and maximums, without libm's care for NaN, which keeps fmin() from being inlined. */
#ifndef KVS_CORE_EXTREMES_H
#define KVS_CORE_EXTREMES_H

#include <stdint.h>

static inline double kvs_lesser(double a, double b)
{
    return a < b ? a : b;
}

static inline double kvs_greater(double a, double b)
{
    return a > b ? a : b;
}

static inline uint64_t kvs_earlier(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

#endif

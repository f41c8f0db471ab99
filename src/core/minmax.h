/* Minimums and maximums, without libm's care for NaN, which keeps fmin() from being inlined. */
#ifndef KVS_CORE_MINMAX_H
#define KVS_CORE_MINMAX_H

#include <stdint.h>

static inline double kvs_min(double a, double b)
{
    return a < b ? a : b;
}

static inline double kvs_max(double a, double b)
{
    return a > b ? a : b;
}

static inline uint64_t kvs_min_u64(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t kvs_max_u64(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

#endif

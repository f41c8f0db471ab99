/* SplitMix64 (Steele, Lea and Flood), with its published constants. Its state is one counter, so a
 * seed is any number. */
#ifndef KVS_CORE_RANDOM_H
#define KVS_CORE_RANDOM_H

#include <stdint.h>

#define KVS_RANDOM_STEP UINT64_C(0x9e3779b97f4a7c15)

/* Spreads every input bit over the output; also the hash of an id. */
static inline uint64_t kvs_mix(uint64_t x)
{
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

static inline uint64_t kvs_random(uint64_t *state)
{
    return kvs_mix(*state += KVS_RANDOM_STEP);
}

/* In [0, bound), for a bound of at most 2^32. */
static inline uint32_t kvs_random_below(uint64_t *state, uint64_t bound)
{
    return (uint32_t)(((kvs_random(state) >> 32) * bound) >> 32);
}

/* In [0, 1). */
static inline double kvs_random_real(uint64_t *state)
{
    return (double)(kvs_random(state) >> 11) * 0x1p-53;
}

#endif

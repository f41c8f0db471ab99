/* Arithmetic on times in nanoseconds. A host's times may come out of order or lie at the end of
 * the range, so results saturate at 0 and at KVSCHED_NEVER. */
#ifndef KVS_CORE_TIME_H
#define KVS_CORE_TIME_H

#include <libkvsched/core.h>

#include "core/minmax.h"

#define KVS_NS_PER_MS UINT64_C(1000000)
#define KVS_NS_PER_SECOND UINT64_C(1000000000)

static inline uint64_t kvs_time_add(uint64_t time_ns, uint64_t span_ns)
{
    return span_ns > KVSCHED_NEVER - time_ns ? KVSCHED_NEVER : time_ns + span_ns;
}

/* The result is signed so that it converts to a double in one instruction. */
static inline int64_t kvs_elapsed(uint64_t since_ns, uint64_t now_ns)
{
    int64_t span = (int64_t)(now_ns - since_ns);
    return span > 0 ? span : 0;
}

/* A span that is not negative, rounded down. NaN, and 292 years or more, give KVSCHED_NEVER. */
static inline uint64_t kvs_ns_truncate(double span_ns)
{
    return span_ns < 0x1p63 ? (uint64_t)span_ns : KVSCHED_NEVER;
}

/* A wait, rounded up so that a caller who comes back after it finds it over. Up to a picosecond
 * is taken for rounding error and dropped, and a negative wait is none. */
static inline uint64_t kvs_ns_from_seconds(double seconds)
{
    return kvs_ns_truncate(kvs_max(seconds, 0) * KVS_NS_PER_SECOND + 0.999);
}

#endif

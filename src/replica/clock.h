/* Arithmetic on times that may come out of order, or lie at the end of the range. */
#ifndef KVS_REPLICA_CLOCK_H
#define KVS_REPLICA_CLOCK_H

#include <libkvsched/core.h>

/* Below 2^63, so that it converts to a double in one instruction. */
static inline int64_t kvs_elapsed(uint64_t since_ns, uint64_t now_ns)
{
    int64_t span = (int64_t)(now_ns - since_ns);
    return span > 0 ? span : 0;
}

static inline uint64_t kvs_after(uint64_t now_ns, uint64_t span_ns)
{
    return span_ns > KVSCHED_NEVER - now_ns ? KVSCHED_NEVER : now_ns + span_ns;
}

#endif

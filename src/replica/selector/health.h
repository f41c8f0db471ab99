/* Ejection of failing replicas (outlier detection), and slow start. */
#ifndef KVS_REPLICA_SELECTOR_HEALTH_H
#define KVS_REPLICA_SELECTOR_HEALTH_H

#include "replica/selector/selector.h"

static inline kvsched_replica_health kvs_health_of(const kvs_replica *replica, uint64_t now_ns)
{
    if (KVS_LOAD(replica->flags) & KVS_SLOT_DRAINING)
        return KVSCHED_REPLICA_DRAINING;
    /* Slow start ends no earlier than an ejection, so a replica that is past it is not ejected. */
    if (now_ns >= KVS_LOAD(replica->slow_start_until_ns))
        return now_ns < KVS_LOAD(replica->busy_until_ns) ? KVSCHED_REPLICA_BUSY
                                                         : KVSCHED_REPLICA_WELL;
    if (now_ns < KVS_LOAD(replica->ejected_until_ns))
        return KVSCHED_REPLICA_EJECTED;
    return now_ns < KVS_LOAD(replica->busy_until_ns) ? KVSCHED_REPLICA_BUSY
                                                     : KVSCHED_REPLICA_WARMING;
}

/* The same as comparing kvs_health_of() with KVSCHED_REPLICA_WELL, with fewer branches. */
static inline bool kvs_health_is_well(const kvs_replica *replica, uint64_t now_ns)
{
    return !(KVS_LOAD(replica->flags) & KVS_SLOT_DRAINING) &&
           now_ns >= KVS_LOAD(replica->slow_start_until_ns) &&
           now_ns >= KVS_LOAD(replica->busy_until_ns);
}

/* The share of picks for which a replica in slow start is considered. */
double kvs_health_slow_start_share(const kvsched_selector *selector, const kvs_replica *replica,
                                   uint64_t now_ns);

/* The failure share that a replica with no earlier failure reaches after this many in a row. */
double kvs_health_eject_threshold(uint64_t failures_in_a_row);

void kvs_health_record_success(kvs_replica *replica);

/* For a failure or a time-out. It takes the selector's lock if the replica reaches the threshold.
 */
void kvs_health_record_failure(kvsched_selector *selector, kvs_replica *replica,
                               kvsched_outcome outcome, uint64_t now_ns);

/* The caller of these two holds the selector's lock. */
void kvs_health_begin_slow_start(const kvsched_selector *selector, kvs_replica *replica,
                                 uint64_t from_ns);
uint64_t kvs_health_count_ejected(const kvsched_selector *selector, uint64_t now_ns);

#endif

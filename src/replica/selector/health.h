/* Ejection of failing replicas, and slow start. */
#ifndef KVS_REPLICA_SELECTOR_HEALTH_H
#define KVS_REPLICA_SELECTOR_HEALTH_H

#include "replica/selector/selector.h"

static inline kvsched_replica_health kvs_health_of(const kvs_replica *replica, uint64_t now_ns)
{
    if (KVS_LOAD(replica->flags) & KVS_DRAINING)
        return KVSCHED_REPLICA_DRAINING;
    bool warm = now_ns >= KVS_LOAD(replica->warm_at_ns);
    if (!warm && now_ns < KVS_LOAD(replica->ejected_until_ns))
        return KVSCHED_REPLICA_EJECTED;
    if (now_ns < KVS_LOAD(replica->busy_until_ns))
        return KVSCHED_REPLICA_BUSY;
    return warm ? KVSCHED_REPLICA_WELL : KVSCHED_REPLICA_WARMING;
}

static inline bool kvs_is_well(const kvs_replica *replica, uint64_t now_ns)
{
    return !(KVS_LOAD(replica->flags) & KVS_DRAINING) && now_ns >= KVS_LOAD(replica->warm_at_ns) &&
           now_ns >= KVS_LOAD(replica->busy_until_ns);
}

/* The share of picks for which a warming replica is considered. */
double kvs_health_warmth(const kvsched_selector *selector, const kvs_replica *replica,
                         uint64_t now_ns);

double kvs_health_eject_share(uint64_t failures_in_a_row);
void kvs_health_succeeded(kvs_replica *replica);
void kvs_health_failed(kvsched_selector *selector, kvs_replica *replica, kvsched_outcome outcome,
                       uint64_t now_ns);

/* These two need the selector's lock. */
void kvs_health_start_slowly(const kvsched_selector *selector, kvs_replica *replica,
                             uint64_t from_ns);
uint64_t kvs_health_count_ejected(const kvsched_selector *selector, uint64_t now_ns);

#endif

#include "replica/selector/invariants.h"

#include "core/check.h"

void kvs_selector_check_unlocked(const kvsched_selector *selector, const kvs_replica *replica)
{
    double failure_share = KVS_LOAD(replica->failure_share);
    double inverse_weight = KVS_LOAD(replica->inverse_weight);
    double threshold_ns = KVS_LOAD(selector->hedging.threshold_ns);
    assert(failure_share >= 0 && failure_share <= 1);
    assert(inverse_weight >= 1 / KVS_MAX_REPLICA_WEIGHT &&
           inverse_weight <= 1 / KVS_MIN_REPLICA_WEIGHT);
    assert(threshold_ns >= 0 && threshold_ns < (double)UINT64_MAX);
}

static void check_counters(const kvs_replica *replica)
{
    /* `ended` is read first, and with acquire order, so that `started` includes all its tickets. */
    uint64_t ended = atomic_load_explicit(&replica->ended, memory_order_acquire);
    uint64_t started = KVS_LOAD(replica->started);
    assert((started & KVS_GENERATION_MASK) == (ended & KVS_GENERATION_MASK));
    assert((int64_t)(started - ended) >= 0);
}

static void check_occupied(const kvsched_selector *selector, const kvs_replica *replica)
{
    uint32_t flags = KVS_LOAD(replica->flags);
    const kvs_replica *found = kvs_replica_find(&selector->table, KVS_LOAD(replica->id));
    uint64_t ejected_until_ns = KVS_LOAD(replica->ejected_until_ns);
    uint64_t slow_start_until_ns = KVS_LOAD(replica->slow_start_until_ns);
    assert(flags & KVS_SLOT_OCCUPIED);
    assert(found && found == replica);
    assert(slow_start_until_ns >= ejected_until_ns);
    assert(replica->backoff_exponent <= KVS_MAX_BACKOFF_EXPONENT);
    kvs_selector_check_unlocked(selector, replica);
}

void kvs_selector_check(const kvsched_selector *selector)
{
    uint64_t occupied = 0;
    for (size_t i = 0; i <= selector->table.mask; i++) {
        const kvs_replica *replica = &selector->table.slots[i];
        check_counters(replica);
        if (KVS_LOAD(replica->flags)) {
            check_occupied(selector, replica);
            occupied++;
        }
    }
    assert(occupied == selector->replica_count);
    assert(occupied <= selector->options.max_replicas);
    assert(2 * selector->options.max_replicas <= selector->table.mask + 1);
}

/* Adds, changes and removes a selector's replicas, and reports their status. */
#include <inttypes.h>
#include <string.h>

#include "core/check.h"
#include "core/error.h"
#include "core/sized.h"
#include "replica/selector/health.h"
#include "replica/selector/invariants.h"

/* Starts the slot's next generation. Tickets of the last one count as ended from now on. */
static void retire_tickets(kvsched_selector *selector, kvs_replica *replica)
{
    uint64_t generation = (KVS_LOAD(replica->started) + 1) & KVS_GENERATION_MASK;
    atomic_store(&replica->ended, generation);
    selector->retired_picks += atomic_exchange(&replica->started, generation) / KVS_ONE_TICKET;
}

/* Resets a free slot for a new replica. Picks see it only once the caller has set its flags. */
static kvs_replica *claim_slot(kvsched_selector *selector, uint64_t id)
{
    assert(selector->replica_count < selector->options.max_replicas); /* so a slot is free */
    kvs_replica_table *table = &selector->table;
    size_t home = kvs_replica_home(table, id), probe = 0;
    while (KVS_LOAD(table->slots[(home + probe) & table->mask].flags))
        probe++;
    if (probe > KVS_LOAD(table->longest_probe))
        KVS_STORE(table->longest_probe, probe);
    kvs_replica *replica = &table->slots[(home + probe) & table->mask];
    retire_tickets(selector, replica);
    kvs_replica_reset_measurements(replica);
    KVS_STORE(replica->id, id);
    KVS_STORE(replica->ejected_until_ns, 0);
    KVS_STORE(replica->busy_until_ns, 0);
    KVS_STORE(replica->slow_start_until_ns, 0);
    selector->replica_count++;
    return replica;
}

static uint32_t flags_of(const kvsched_selector *selector, const kvsched_replica *given)
{
    bool other_zone = selector->zone && !(given->zone && !strcmp(given->zone, selector->zone));
    return KVS_SLOT_OCCUPIED | (given->draining ? KVS_SLOT_DRAINING : 0U) |
           (other_zone ? KVS_SLOT_OTHER_ZONE : 0U) |
           (given->takes_large ? KVS_SLOT_TAKES_LARGE : 0U);
}

static kvsched_status set_replica_locked(kvsched_selector *selector, const kvsched_replica *given,
                                         uint64_t now_ns, kvsched_error *error)
{
    kvs_replica *replica = kvs_replica_find(&selector->table, given->id);
    bool was_serving = replica && !(KVS_LOAD(replica->flags) & KVS_SLOT_DRAINING);
    if (!replica && selector->replica_count == selector->options.max_replicas)
        return KVS_FAIL(error, KVSCHED_LIMIT, "replica %" PRIu64 ": max_replicas is %" PRIu64,
                        given->id, selector->options.max_replicas);
    if (!replica)
        replica = claim_slot(selector, given->id);
    if (!was_serving && KVS_LOAD(selector->has_picked))
        kvs_health_begin_slow_start(selector, replica, now_ns);
    KVS_STORE(replica->inverse_weight, given->weight > 0 ? 1 / given->weight : 1);
    atomic_store(&replica->flags, flags_of(selector, given));
    return KVSCHED_OK;
}

kvsched_status kvsched_selector_set_replica(kvsched_selector *selector,
                                            const kvsched_replica *replica, uint64_t now_ns,
                                            kvsched_error *error)
{
    if (!selector)
        return KVS_INVALID(error, "selector is NULL");
    kvsched_replica given;
    KVS_TRY(kvs_sized_read(&given, sizeof given, replica, "replica", error));
    if (given.weight != 0 &&
        !(given.weight >= KVS_MIN_REPLICA_WEIGHT && given.weight <= KVS_MAX_REPLICA_WEIGHT))
        return KVS_INVALID(error, "replica %" PRIu64 ": weight %g is not from 1e-6 to 1e6",
                           given.id, given.weight);
    pthread_mutex_lock(&selector->lock);
    kvsched_status status = set_replica_locked(selector, &given, now_ns, error);
    KVS_CHECK(kvs_selector_check(selector));
    pthread_mutex_unlock(&selector->lock);
    return status;
}

kvsched_status kvsched_selector_remove_replica(kvsched_selector *selector, uint64_t id,
                                               kvsched_error *error)
{
    if (!selector)
        return KVS_INVALID(error, "selector is NULL");
    pthread_mutex_lock(&selector->lock);
    kvs_replica *replica = kvs_replica_find(&selector->table, id);
    if (replica) {
        assert(selector->replica_count > 0);
        atomic_store(&replica->flags, 0);
        retire_tickets(selector, replica);
        selector->replica_count--;
    }
    KVS_CHECK(kvs_selector_check(selector));
    pthread_mutex_unlock(&selector->lock);
    return replica ? KVSCHED_OK : KVS_FAIL(error, KVSCHED_NOT_FOUND, "no replica %" PRIu64, id);
}

kvsched_status kvsched_selector_replica_status(kvsched_selector *selector, uint64_t id,
                                               uint64_t now_ns, kvsched_replica_status *status,
                                               size_t struct_size)
{
    if (!selector || !status)
        return KVSCHED_INVALID;
    const kvs_replica *replica = kvs_replica_find(&selector->table, id);
    if (!replica)
        return KVSCHED_NOT_FOUND;
    kvsched_replica_status ours = {.health = kvs_health_of(replica, now_ns),
                                   .picks = KVS_LOAD(replica->started) / KVS_ONE_TICKET,
                                   .outstanding = kvs_replica_outstanding(replica),
                                   .failure_share = KVS_LOAD(replica->failure_share)};
    kvs_sized_write(status, struct_size, &ours, sizeof ours);
    return KVSCHED_OK;
}

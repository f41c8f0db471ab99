#include "replica/selector/health.h"

#include <math.h>

enum {
    MAX_DOUBLINGS = 3
};

/* Failures are averaged rather than counted in a row, so that failing every other request tells. */
static const double KEPT_SHARE = 0.9;
static const double LEAST_WARMTH = 0.05;

double kvs_health_warmth(const kvsched_selector *selector, const kvs_replica *replica,
                         uint64_t now_ns)
{
    double left_ns = (double)kvs_elapsed(now_ns, KVS_LOAD(replica->warm_at_ns));
    double done = fmax(1 - left_ns / ((double)selector->options.slow_start_ns + 1), 0);
    /* Slowly at first, as a newcomer is idle and wins most picks for which it is considered. */
    return LEAST_WARMTH + (1 - LEAST_WARMTH) * done * done;
}

double kvs_health_eject_share(uint64_t failures_in_a_row)
{
    return 1 - pow(KEPT_SHARE, (double)failures_in_a_row - 0.01);
}

void kvs_health_succeeded(kvs_replica *replica)
{
    double share = KVS_LOAD(replica->failure_share);
    KVS_STORE(replica->failure_share, share > 1e-3 ? share * KEPT_SHARE : 0);
}

void kvs_health_start_slowly(const kvsched_selector *selector, kvs_replica *replica,
                             uint64_t from_ns)
{
    uint64_t warm_at_ns = kvs_time_add(from_ns, selector->options.slow_start_ns);
    if (warm_at_ns > KVS_LOAD(replica->warm_at_ns))
        KVS_STORE(replica->warm_at_ns, warm_at_ns);
}

uint64_t kvs_health_count_ejected(const kvsched_selector *selector, uint64_t now_ns)
{
    uint64_t count = 0;
    for (size_t i = 0; i <= selector->table.mask; i++) {
        const kvs_replica *replica = &selector->table.slots[i];
        count +=
            KVS_LOAD(replica->flags) && kvs_health_of(replica, now_ns) == KVSCHED_REPLICA_EJECTED;
    }
    return count;
}

static void eject(kvsched_selector *selector, kvs_replica *replica, uint64_t now_ns)
{
    const kvsched_selector_options *options = &selector->options;
    uint64_t well_ns = (uint64_t)kvs_elapsed(KVS_LOAD(replica->warm_at_ns), now_ns);
    if (!KVS_LOAD(replica->ejected_until_ns) || well_ns > options->eject_ns << MAX_DOUBLINGS)
        replica->relapses = 0;
    else if (replica->relapses < MAX_DOUBLINGS)
        replica->relapses++;
    uint64_t until_ns = kvs_time_add(now_ns, options->eject_ns << replica->relapses);
    KVS_STORE(replica->ejected_until_ns, until_ns);
    kvs_health_start_slowly(selector, replica, until_ns);
    kvs_replica_forget(replica);
    selector->ejections++;
}

static void eject_within_cap(kvsched_selector *selector, kvs_replica *replica,
                             kvsched_outcome outcome, uint64_t now_ns)
{
    double cap = selector->options.max_ejected * (double)selector->replica_count;
    if ((double)kvs_health_count_ejected(selector, now_ns) + 1 <= cap + 1e-9) {
        eject(selector, replica, now_ns);
        return;
    }
    /* Past the cap, time-outs may be overload, which moving traffic would spread. Outright failures
     * still must not draw traffic by being quick. */
    KVS_STORE(replica->failure_share, 0);
    if (outcome == KVSCHED_OUTCOME_FAILURE && cap > 0)
        kvs_health_start_slowly(selector, replica, now_ns);
}

void kvs_health_failed(kvsched_selector *selector, kvs_replica *replica, kvsched_outcome outcome,
                       uint64_t now_ns)
{
    if (now_ns < KVS_LOAD(replica->ejected_until_ns))
        return;
    double share = 1 - (1 - KVS_LOAD(replica->failure_share)) * KEPT_SHARE;
    KVS_STORE(replica->failure_share, share);
    if (share < selector->eject_share)
        return;
    pthread_mutex_lock(&selector->lock);
    if (KVS_LOAD(replica->flags) && now_ns >= KVS_LOAD(replica->ejected_until_ns))
        eject_within_cap(selector, replica, outcome, now_ns);
    pthread_mutex_unlock(&selector->lock);
}

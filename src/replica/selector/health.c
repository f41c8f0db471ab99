#include "replica/selector/health.h"

#include <math.h>

#include "core/check.h"
#include "core/time.h"
#include "replica/selector/invariants.h"

/* Failures are averaged rather than counted in a row, so that a replica that fails every other
 * request is ejected too. This is a conventional value, which averages over about ten requests. */
static const double FAILURE_SHARE_DECAY = 0.9;

/* An arbitrary small share, below which the average is set to 0. Replies then stop writing it. */
static const double NEGLIGIBLE_FAILURE_SHARE = 1e-3;

/* The share of picks at the beginning of slow start: an arbitrary small one. */
static const double INITIAL_SLOW_START_SHARE = 0.05;

/* Arbitrary margins, far above rounding error, so that rounding can't move a limit by a whole
 * failure or a whole replica. */
static const double FAILURES_MARGIN = 0.01, REPLICAS_MARGIN = 1e-9;

double kvs_health_slow_start_share(const kvsched_selector *selector, const kvs_replica *replica,
                                   uint64_t now_ns)
{
    double left_ns = (double)kvs_elapsed(now_ns, KVS_LOAD(replica->slow_start_until_ns));
    double progress = fmax(1 - left_ns / ((double)selector->options.slow_start_ns + 1), 0);
    /* The ramp is quadratic because a new replica is idle, and so wins most of the picks for which
     * it is considered. */
    return INITIAL_SLOW_START_SHARE + (1 - INITIAL_SLOW_START_SHARE) * progress * progress;
}

double kvs_health_eject_threshold(uint64_t failures_in_a_row)
{
    return 1 - pow(FAILURE_SHARE_DECAY, (double)failures_in_a_row - FAILURES_MARGIN);
}

void kvs_health_record_success(kvs_replica *replica)
{
    double share = KVS_LOAD(replica->failure_share);
    KVS_STORE(replica->failure_share,
              share > NEGLIGIBLE_FAILURE_SHARE ? share * FAILURE_SHARE_DECAY : 0);
}

void kvs_health_begin_slow_start(const kvsched_selector *selector, kvs_replica *replica,
                                 uint64_t from_ns)
{
    uint64_t until_ns = kvs_time_add(from_ns, selector->options.slow_start_ns);
    if (until_ns > KVS_LOAD(replica->slow_start_until_ns))
        KVS_STORE(replica->slow_start_until_ns, until_ns);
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

/* Ejections back off exponentially. The back-off starts again once the replica has been healthy for
 * more than the longest ejection. */
static void eject(kvsched_selector *selector, kvs_replica *replica, uint64_t now_ns)
{
    const kvsched_selector_options *options = &selector->options;
    uint64_t healthy_ns = (uint64_t)kvs_elapsed(KVS_LOAD(replica->slow_start_until_ns), now_ns);
    if (!KVS_LOAD(replica->ejected_until_ns) || healthy_ns > options->eject_ns
                                                                 << KVS_MAX_BACKOFF_EXPONENT)
        replica->backoff_exponent = 0;
    else if (replica->backoff_exponent < KVS_MAX_BACKOFF_EXPONENT)
        replica->backoff_exponent++;
    assert(replica->backoff_exponent <= KVS_MAX_BACKOFF_EXPONENT);
    uint64_t until_ns = kvs_time_add(now_ns, options->eject_ns << replica->backoff_exponent);
    KVS_STORE(replica->ejected_until_ns, until_ns);
    kvs_health_begin_slow_start(selector, replica, until_ns);
    kvs_replica_reset_measurements(replica);
    selector->ejections++;
}

static void eject_within_cap(kvsched_selector *selector, kvs_replica *replica,
                             kvsched_outcome outcome, uint64_t now_ns)
{
    double cap = selector->options.max_ejected * (double)selector->replica_count;
    if ((double)kvs_health_count_ejected(selector, now_ns) + 1 <= cap + REPLICAS_MARGIN) {
        eject(selector, replica, now_ns);
        return;
    }
    /* With so many replicas ejected, time-outs may mean overload, which moving traffic would
     * spread. A replica that fails outright is put in slow start, or its quick failures would
     * attract traffic. */
    KVS_STORE(replica->failure_share, 0);
    if (outcome == KVSCHED_OUTCOME_FAILURE && cap > 0)
        kvs_health_begin_slow_start(selector, replica, now_ns);
}

void kvs_health_record_failure(kvsched_selector *selector, kvs_replica *replica,
                               kvsched_outcome outcome, uint64_t now_ns)
{
    if (now_ns < KVS_LOAD(replica->ejected_until_ns))
        return;
    double share = 1 - (1 - KVS_LOAD(replica->failure_share)) * FAILURE_SHARE_DECAY;
    KVS_STORE(replica->failure_share, share);
    if (share < selector->eject_threshold)
        return;
    pthread_mutex_lock(&selector->lock);
    /* Another thread may have removed or ejected the replica meanwhile. */
    if (KVS_LOAD(replica->flags) && now_ns >= KVS_LOAD(replica->ejected_until_ns))
        eject_within_cap(selector, replica, outcome, now_ns);
    KVS_CHECK(kvs_selector_check(selector));
    pthread_mutex_unlock(&selector->lock);
}

/* The default policy, which needs no feedback from servers. It expects a request to take
 *
 *     the replica's mean latency
 *     + about the mean latency of all replicas, for each request outstanding there
 *     + a share of the time for which it has had requests outstanding and answered none
 *
 * The first term finds slow replicas, and changes too slowly for coordinators to herd on it. The
 * second is least outstanding requests. The third detects a pause or a large request while it
 * lasts, which no average of replies can. The hooks are here so that the selector can inline them.
 */
#ifndef KVS_REPLICA_SELECTOR_POLICIES_ADAPTIVE_H
#define KVS_REPLICA_SELECTOR_POLICIES_ADAPTIVE_H

#include "core/minmax.h"
#include "core/random.h"
#include "replica/selector/bits.h"
#include "replica/selector/policies/policy.h"

/* The next five were fitted on simulated scenarios, with other seeds than the tests and benchmarks
 * use. An outstanding request costs these multiples of the overall mean and of the replica's own.
 */
static const double ADAPTIVE_OVERALL_COST = 1.4, ADAPTIVE_OWN_COST = 0.1;
/* The share in the third term above. */
static const double ADAPTIVE_SILENCE_SHARE = 0.45;
/* The least weight of a sample in a replica's mean, and the multiple of that mean to which a sample
 * is clamped. */
static const double ADAPTIVE_ALPHA = 0.03, ADAPTIVE_OUTLIER_LIMIT = 2;

/* The rest are heuristic. A replica's mean is entirely stale at this age. */
static const double ADAPTIVE_STALE_NS = 15e9;
/* A sample's weight is this times the staleness squared, so it reaches 1 at a staleness of 0.5. */
static const double ADAPTIVE_STALE_ALPHA = 4;
/* The most that random jitter takes off an idle replica's score. */
static const double ADAPTIVE_MAX_JITTER = 0.05;

enum {
    ADAPTIVE_JITTER_BITS = 8,
    /* Below this age the staleness is under 1 in 20,000, and is taken as 0 to save the arithmetic.
     */
    ADAPTIVE_FRESH_NS = 100000000,
    /* The overall mean is a plain mean of this many samples, and then an EWMA of that length. */
    ADAPTIVE_OVERALL_SAMPLES = 256,
    ADAPTIVE_OVERALL_OUTLIER_LIMIT = 8,
    /* All threads read the overall mean, so it then takes at most one sample in this time. */
    ADAPTIVE_OVERALL_INTERVAL_NS = 1000000
};

extern const kvsched_selector_policy kvs_adaptive_policy;

typedef struct kvs_adaptive_state {
    _Atomic double mean_ns;           /* an EWMA of latency; 0 until it is measured */
    _Atomic uint64_t measured_ns;     /* the time of its last sample */
    _Atomic uint64_t silent_since_ns; /* that time, or a later send to the idle replica */
} kvs_adaptive_state;
KVS_ASSERT_POLICY_STATE_FITS(kvs_adaptive_state);

/* The 1 keeps it above 0 before the first reply. */
static inline double kvs_adaptive_overall_mean_ns(const kvs_policy_context *shared)
{
    return KVS_LOAD(shared->overall_mean_ns) + 1;
}

/* How far the replica's mean is out of date, from 0 to 1. */
static inline double kvs_adaptive_staleness(const kvs_adaptive_state *state, uint64_t now_ns)
{
    int64_t age_ns = (int64_t)(now_ns - KVS_LOAD(state->measured_ns));
    if (__builtin_expect(age_ns < ADAPTIVE_FRESH_NS, 1))
        return 0;
    double age = (double)age_ns * (1 / ADAPTIVE_STALE_NS);
    return kvs_min(age * age, 1);
}

/* Without jitter, one of several idle replicas that differ only by noise would take every request.
 */
static inline double kvs_adaptive_jitter(const kvs_adaptive_state *state, double score,
                                         uint64_t now_ns)
{
    uint64_t random =
        (now_ns + KVS_LOAD(state->measured_ns)) * KVS_RANDOM_STEP >> (64 - ADAPTIVE_JITTER_BITS);
    return score * (ADAPTIVE_MAX_JITTER / (1 << ADAPTIVE_JITTER_BITS)) * (double)(int64_t)random;
}

/* The score times `factor`, as a double's bits. It computes both the busy and the idle score, which
 * is faster than a mispredicted branch. */
static inline uint64_t kvs_adaptive_score_bits(const kvs_adaptive_state *state,
                                               double overall_mean_ns, uint64_t outstanding,
                                               double factor, uint64_t now_ns)
{
    double mean_ns = KVS_LOAD(state->mean_ns);
    double silence_ns = (double)kvs_elapsed(KVS_LOAD(state->silent_since_ns), now_ns);
    double per_request_ns = ADAPTIVE_OVERALL_COST * overall_mean_ns + ADAPTIVE_OWN_COST * mean_ns;
    double busy_ns = (mean_ns > 0 ? mean_ns : overall_mean_ns) +
                     ADAPTIVE_SILENCE_SHARE * silence_ns +
                     (double)(int64_t)outstanding * per_request_ns;
    double idle = mean_ns * factor, staleness = kvs_adaptive_staleness(state, now_ns);
    /* An idle replica's score falls as its mean goes stale, until a request measures it again. */
    if (staleness > 0)
        idle *= 1 - staleness;
    idle = idle + factor - kvs_adaptive_jitter(state, idle, now_ns);
    return kvs_select_branchless(outstanding, kvs_double_to_bits(busy_ns * factor),
                                 kvs_double_to_bits(idle));
}

static inline double kvs_adaptive_score(void *context, const kvsched_replica_view *view)
{
    return kvs_double_from_bits(kvs_adaptive_score_bits(
        view->state, kvs_adaptive_overall_mean_ns(context), view->outstanding, 1, view->now_ns));
}

static inline void kvs_adaptive_sent(void *context, const kvsched_replica_view *view)
{
    (void)context;
    kvs_adaptive_state *state = view->state;
    KVS_STORE(
        state->silent_since_ns,
        kvs_select_branchless(view->outstanding, KVS_LOAD(state->silent_since_ns), view->now_ns));
}

static inline void kvs_adaptive_update_overall_mean(kvs_policy_context *shared, double sample_ns,
                                                    uint64_t now_ns)
{
    uint64_t samples = KVS_LOAD(shared->samples);
    if (samples < ADAPTIVE_OVERALL_SAMPLES)
        KVS_STORE(shared->samples, ++samples);
    else if (kvs_elapsed(KVS_LOAD(shared->sampled_ns), now_ns) >= ADAPTIVE_OVERALL_INTERVAL_NS)
        sample_ns =
            kvs_min(sample_ns, ADAPTIVE_OVERALL_OUTLIER_LIMIT * KVS_LOAD(shared->overall_mean_ns));
    else
        return;
    KVS_STORE(shared->sampled_ns, now_ns);
    kvs_ewma_update(&shared->overall_mean_ns, sample_ns, 1 / (double)samples);
}

static inline void kvs_adaptive_ended(void *context, const kvsched_replica_view *view,
                                      kvsched_outcome outcome, uint64_t latency_ns,
                                      const kvsched_feedback *feedback)
{
    (void)feedback;
    if (!kvs_is_latency_sample(outcome))
        return;
    kvs_policy_context *shared = context;
    kvs_adaptive_state *state = view->state;
    double sample_ns = (double)(int64_t)latency_ns + 1, mean_ns = KVS_LOAD(state->mean_ns);
    double staleness = kvs_adaptive_staleness(state, view->now_ns);
    double alpha = kvs_min(ADAPTIVE_STALE_ALPHA * staleness * staleness, 1);
    kvs_adaptive_update_overall_mean(shared, sample_ns, view->now_ns);
    if (mean_ns == 0) /* A new replica starts from the overall mean. */
        mean_ns = KVS_LOAD(shared->overall_mean_ns), alpha = 0;
    /* One large value says little about its replica, so outliers are clamped. A lasting change
     * still raises the mean step by step. */
    sample_ns = kvs_min(sample_ns, ADAPTIVE_OUTLIER_LIMIT * mean_ns);
    alpha = kvs_max(alpha, ADAPTIVE_ALPHA);
    KVS_STORE(state->mean_ns, mean_ns + alpha * (sample_ns - mean_ns));
    KVS_STORE(state->measured_ns, view->now_ns);
    KVS_STORE(state->silent_since_ns, view->now_ns);
}

#endif

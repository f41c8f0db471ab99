/* The default, which needs nothing from servers. It expects a request to take
 *
 *     the replica's usual latency + a typical latency for each request that we have out there
 *                                 + a share of the time for which it has been silent
 *
 * The first term finds slow replicas, and moves too slowly for coordinators to herd on it. The
 * second is LOR. The third finds a pause or a large request while it lasts, which no average of
 * replies can. The hooks are here so that the selector can inline them. */
#ifndef KVS_REPLICA_SELECTOR_POLICIES_ADAPTIVE_H
#define KVS_REPLICA_SELECTOR_POLICIES_ADAPTIVE_H

#include "core/minmax.h"
#include "core/random.h"
#include "replica/selector/bits.h"
#include "replica/selector/policies/policy.h"

typedef struct adaptive_state {
    _Atomic double usual_ns; /* 0 until measured */
    _Atomic uint64_t heard_ns, silent_since_ns;
} adaptive_state;
KVS_POLICY_STATE(adaptive_state);

/* Fitted on simulated scenarios, with other seeds than the tests and benchmarks use. */
static const double TYPICAL_PER_REQUEST = 1.4, USUAL_PER_REQUEST = 0.1, SILENCE_SHARE = 0.45;
static const double NEW_SHARE = 0.03, MAX_SURPRISE = 2;

static const double FORGET_NS = 15e9;

enum {
    FRESH_NS = 100000000, /* doubt is then under 1 in 20,000, and not worth working out */
    TYPICAL_SAMPLES = 256,
    MAX_TYPICAL_SURPRISE = 8,
    TYPICAL_EVERY_NS = 1000000 /* all threads read it, so it is seldom written */
};

/* How far the usual latency is out of date, from 0 to 1. */
static inline double doubt_of(const adaptive_state *state, uint64_t now_ns)
{
    int64_t age_ns = (int64_t)(now_ns - KVS_LOAD(state->heard_ns));
    if (__builtin_expect(age_ns < FRESH_NS, 1))
        return 0;
    double age = (double)age_ns * (1 / FORGET_NS);
    return kvs_min(age * age, 1);
}

/* Up to a twentieth of `score`, so that of idle replicas that differ only by noise, none takes
 * every request. */
static inline double dither_of(const adaptive_state *state, double score, uint64_t now_ns)
{
    uint64_t luck = (now_ns + KVS_LOAD(state->heard_ns)) * KVS_RANDOM_STEP >> 56;
    return score * (0.05 / 256) * (double)(int64_t)luck;
}

/* The score times `cost`, as a double's bits. */
static inline uint64_t kvs_adaptive_score_bits(const adaptive_state *state, double typical_ns,
                                               uint64_t outstanding, double cost, uint64_t now_ns)
{
    double usual_ns = KVS_LOAD(state->usual_ns);
    double silence_ns = (double)kvs_elapsed(KVS_LOAD(state->silent_since_ns), now_ns);
    double each_ns = TYPICAL_PER_REQUEST * typical_ns + USUAL_PER_REQUEST * usual_ns;
    double busy_ns = (usual_ns > 0 ? usual_ns : typical_ns) + SILENCE_SHARE * silence_ns +
                     (double)(int64_t)outstanding * each_ns;
    double idle = usual_ns * cost, doubt = doubt_of(state, now_ns);
    /* Doubt makes an idle replica look better, until one request goes to find out. */
    if (doubt > 0)
        idle *= 1 - doubt;
    idle = idle + cost - dither_of(state, idle, now_ns);
    return kvs_either(outstanding, kvs_bits_of(busy_ns * cost), kvs_bits_of(idle));
}

static inline double kvs_adaptive_score(void *context, const kvsched_replica_view *view)
{
    const kvs_policy_context *shared = context;
    return kvs_real_of(kvs_adaptive_score_bits(view->state, KVS_LOAD(shared->typical_ns) + 1,
                                               view->outstanding, 1, view->now_ns));
}

static inline void kvs_adaptive_sent(void *context, const kvsched_replica_view *view)
{
    (void)context;
    adaptive_state *state = view->state;
    KVS_STORE(state->silent_since_ns,
              kvs_either(view->outstanding, KVS_LOAD(state->silent_since_ns), view->now_ns));
}

static inline void learn_typical(kvs_policy_context *shared, double sample_ns, uint64_t now_ns)
{
    uint64_t samples = KVS_LOAD(shared->samples);
    if (samples < TYPICAL_SAMPLES)
        KVS_STORE(shared->samples, ++samples);
    else if (kvs_elapsed(KVS_LOAD(shared->sampled_ns), now_ns) >= TYPICAL_EVERY_NS)
        sample_ns = kvs_min(sample_ns, MAX_TYPICAL_SURPRISE * KVS_LOAD(shared->typical_ns));
    else
        return;
    KVS_STORE(shared->sampled_ns, now_ns);
    kvs_average(&shared->typical_ns, sample_ns, 1 / (double)samples);
}

static inline void kvs_adaptive_ended(void *context, const kvsched_replica_view *view,
                                      kvsched_outcome outcome, uint64_t latency_ns,
                                      const kvsched_feedback *feedback)
{
    (void)feedback;
    if (!kvs_was_timed(outcome))
        return;
    kvs_policy_context *shared = context;
    adaptive_state *state = view->state;
    double sample_ns = (double)(int64_t)latency_ns + 1, usual_ns = KVS_LOAD(state->usual_ns);
    double doubt = doubt_of(state, view->now_ns), share = kvs_min(4 * doubt * doubt, 1);
    learn_typical(shared, sample_ns, view->now_ns);
    if (usual_ns == 0)
        usual_ns = KVS_LOAD(shared->typical_ns), share = 0;
    /* One large value says little of its replica. A lasting change still gets through. */
    sample_ns = kvs_min(sample_ns, MAX_SURPRISE * usual_ns);
    share = share > NEW_SHARE ? share : NEW_SHARE;
    KVS_STORE(state->usual_ns, usual_ns + share * (sample_ns - usual_ns));
    KVS_STORE(state->heard_ns, view->now_ns);
    KVS_STORE(state->silent_since_ns, view->now_ns);
}

#endif

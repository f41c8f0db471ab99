#include "replica/selector/hedging.h"

#include <math.h>

enum {
    /* The first threshold is the largest of this many latencies, which is about their 95th
     * percentile: the default quantile. */
    WARM_UP_SAMPLES = 20,
    /* The budget is a token bucket, counted in millionths of a hedge. Its depth is an arbitrary
     * bound on a burst of hedges. */
    ONE_HEDGE = 1000000,
    MAX_CREDIT = 10 * ONE_HEDGE
};

/* The relative size of a step. It is a heuristic: a larger one adapts sooner, but is noisier. */
static const double QUANTILE_STEP = 0.05;

uint64_t kvs_hedging_delay_ns(const kvs_hedging *hedging)
{
    if (KVS_LOAD(hedging->samples) < WARM_UP_SAMPLES)
        return KVSCHED_NEVER;
    return (uint64_t)KVS_LOAD(hedging->threshold_ns);
}

/* Estimates the quantile by stochastic approximation. The threshold steps up after a slower attempt
 * and down after a faster one, and the steps' sizes balance at the quantile. This needs to know
 * only on which side an attempt fell. One that a hedge cut short therefore still counts as slow,
 * and hedging can't lower its own threshold. */
static void track_quantile(kvs_hedging *hedging, double quantile, bool replied, double latency_ns)
{
    double threshold = KVS_LOAD(hedging->threshold_ns);
    if (KVS_LOAD(hedging->samples) < WARM_UP_SAMPLES) {
        if (replied) {
            KVS_STORE(hedging->threshold_ns, fmax(threshold, latency_ns));
            KVS_ADD(hedging->samples, 1);
        }
    } else if (latency_ns >= floor(threshold)) {
        KVS_STORE(hedging->threshold_ns, fmax(threshold, 1) * (1 + QUANTILE_STEP * quantile));
    } else if (replied) {
        KVS_STORE(hedging->threshold_ns, threshold * (1 - QUANTILE_STEP * (1 - quantile)));
    }
}

void kvs_hedging_observe(kvs_hedging *hedging, const kvsched_selector_options *options,
                         kvsched_outcome outcome, uint64_t latency_ns)
{
    if (KVS_LOAD(hedging->credit) < MAX_CREDIT)
        KVS_ADD(hedging->credit, (uint64_t)(options->hedge_budget * ONE_HEDGE));
    if (outcome != KVSCHED_OUTCOME_FAILURE)
        track_quantile(hedging, options->hedge_quantile, outcome == KVSCHED_OUTCOME_REPLY,
                       (double)latency_ns);
}

bool kvs_hedging_spend(kvs_hedging *hedging)
{
    uint64_t credit = KVS_LOAD(hedging->credit);
    while (credit >= ONE_HEDGE) {
        if (atomic_compare_exchange_weak(&hedging->credit, &credit, credit - ONE_HEDGE)) {
            KVS_ADD(hedging->granted, 1);
            return true;
        }
    }
    KVS_ADD(hedging->refused, 1);
    return false;
}

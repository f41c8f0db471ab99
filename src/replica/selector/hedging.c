#include "replica/selector/hedging.h"

#include <math.h>

enum {
    FIRST_SAMPLES = 20,
    ONE_HEDGE = 1000000,
    MAX_CREDIT = 10 * ONE_HEDGE
};

static const double STEP = 0.05;

uint64_t kvs_hedging_delay_ns(const kvs_hedging *hedging)
{
    if (KVS_LOAD(hedging->samples) < FIRST_SAMPLES)
        return KVSCHED_NEVER;
    return (uint64_t)KVS_LOAD(hedging->threshold_ns);
}

/* The threshold steps up after a slower attempt and down after a faster one, in the ratio at which
 * it rests on the quantile. It needs only the side on which an attempt fell, so one that a hedge
 * cut short still counts as slow, and hedging can't drag its own threshold down. */
static void follow_quantile(kvs_hedging *hedging, double quantile, bool replied, double latency_ns)
{
    double threshold = KVS_LOAD(hedging->threshold_ns);
    if (KVS_LOAD(hedging->samples) < FIRST_SAMPLES) {
        if (replied) {
            KVS_STORE(hedging->threshold_ns, fmax(threshold, latency_ns));
            KVS_ADD(hedging->samples, 1);
        }
    } else if (latency_ns >= floor(threshold)) {
        KVS_STORE(hedging->threshold_ns, fmax(threshold, 1) * (1 + STEP * quantile));
    } else if (replied) {
        KVS_STORE(hedging->threshold_ns, threshold * (1 - STEP * (1 - quantile)));
    }
}

void kvs_hedging_observe(kvs_hedging *hedging, const kvsched_selector_options *options,
                         kvsched_outcome outcome, uint64_t latency_ns)
{
    if (KVS_LOAD(hedging->credit) < MAX_CREDIT)
        KVS_ADD(hedging->credit, (uint64_t)(options->hedge_budget * ONE_HEDGE));
    if (outcome != KVSCHED_OUTCOME_FAILURE)
        follow_quantile(hedging, options->hedge_quantile, outcome == KVSCHED_OUTCOME_REPLY,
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

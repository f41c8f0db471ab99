/* When to hedge, and whether the budget allows it. Threads may share it. */
#ifndef KVS_REPLICA_SELECTOR_HEDGING_H
#define KVS_REPLICA_SELECTOR_HEDGING_H

#include <libkvsched/replica.h>

#include "replica/selector/relaxed.h"

typedef struct kvs_hedging {
    _Atomic double threshold_ns; /* the estimate of `hedge_quantile` */
    _Atomic uint64_t samples;    /* counted only until the warm-up is over */
    _Atomic uint64_t credit;     /* in millionths of a hedge */
    _Atomic uint64_t granted, refused;
} kvs_hedging;

/* How long to wait before a hedge, or KVSCHED_NEVER while too little is known. */
uint64_t kvs_hedging_delay_ns(const kvs_hedging *hedging);

/* Records the end of a first attempt, which adds to the budget and moves the threshold. */
void kvs_hedging_observe(kvs_hedging *hedging, const kvsched_selector_options *options,
                         kvsched_outcome outcome, uint64_t latency_ns);

/* Takes one hedge from the budget. False if there is none. */
bool kvs_hedging_spend(kvs_hedging *hedging);

#endif

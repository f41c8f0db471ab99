/* Weighted deficit round robin (DRR). A flow is served while its deficit is positive, and is
 * charged afterwards.
 *
 * A fixed quantum makes many idle rounds when weights are small, and long turns when they are
 * large. Here each round hands out about one mean cost for each flow, shared by weight, so a pick
 * takes constant time on average whatever the weights and costs. */
#ifndef KVS_IOPS_TENANTS_DEFICIT_ROUND_ROBIN_H
#define KVS_IOPS_TENANTS_DEFICIT_ROUND_ROBIN_H

#include <stdint.h>

#include "core/list.h"

enum {
    /* The mean cost is a moving average over about this many charges. It is a tuning value that
     * affects the length of a turn, but not the long-run shares. */
    KVS_DRR_MEAN_SAMPLES = 64
};

typedef struct kvs_drr_flow {
    kvs_link link;   /* valid only while the flow is active */
    uint64_t weight; /* 0 while inactive. It is an integer so that the total never drifts */
    double deficit;  /* the cost that it may still be served; negative after an overdraft */
} kvs_drr_flow;

/* Invariants: every flow in `active` has a weight, `count` is their number, and `total_weight` is
 * the sum of their weights. `mean_cost` is positive. */
typedef struct kvs_drr {
    kvs_link active; /* it is the first flow's turn */
    uint64_t count, total_weight;
    uint64_t turns_left; /* in this round; above `count` if flows have left since it began */
    double quantum;      /* for a unit of weight, in this round */
    double mean_cost;
} kvs_drr;

static inline void kvs_drr_init(kvs_drr *drr)
{
    *drr = (kvs_drr){.mean_cost = 1};
    kvs_list_init(&drr->active);
}

/* A weight activates a flow, at the back, and 0 deactivates it. It keeps its deficit meanwhile. */
static inline void kvs_drr_set_weight(kvs_drr *drr, kvs_drr_flow *flow, uint64_t weight)
{
    if (flow->weight == weight)
        return;
    if (!flow->weight) {
        kvs_list_append(&drr->active, &flow->link);
        drr->count++;
    } else if (!weight) {
        kvs_list_remove(&flow->link);
        drr->count--;
    }
    drr->total_weight += weight - flow->weight;
    flow->weight = weight;
}

/* The flow whose turn it is, which stays the same until it is charged. A flow must be active. */
kvs_drr_flow *kvs_drr_pick(kvs_drr *drr);

/* Only a flow with no deficit left moves to the back, so a flow is served as soon as it gets its
 * quantum. If it had to wait a round, a flow that goes inactive after each I/O and rejoins at the
 * back would lose two turns in three. */
static inline void kvs_drr_end_turn_if_spent(kvs_drr *drr, kvs_drr_flow *flow)
{
    if (flow->deficit > 0)
        return;
    kvs_list_remove(&flow->link);
    kvs_list_append(&drr->active, &flow->link);
}

static inline void kvs_drr_charge(kvs_drr *drr, kvs_drr_flow *flow, double cost)
{
    flow->deficit -= cost;
    drr->mean_cost += (cost - drr->mean_cost) / KVS_DRR_MEAN_SAMPLES;
    kvs_drr_end_turn_if_spent(drr, flow);
}

#endif

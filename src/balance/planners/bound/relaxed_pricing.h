/* The pricing problem of the bound: a region's cheapest placement at the program's prices, where
 * each node that it gains costs its bytes, and transfers are free.
 *
 * The placements that it searches include every one that legal steps can reach, for the region or
 * for any part of it. It drops the host's veto, the rule on hosts, the order of the steps and the
 * rule that a learner has a node to itself, and replaces crowding by caps on domains. */
#ifndef KVS_BALANCE_PLANNERS_BOUND_RELAXED_PRICING_H
#define KVS_BALANCE_PLANNERS_BOUND_RELAXED_PRICING_H

#include "balance/planners/bound/domain_caps.h"
#include "balance/planners/program/program.h"

typedef struct kvs_priced_target {
    double byte_price;
    double load_price; /* of a fair share of each dimension */
    uint32_t node;
} kvs_priced_target;

typedef struct kvs_relaxed_pricing {
    const kvs_program *program;
    bool repairs; /* a replica may leave a down node */
    kvs_spread_table spreads;
    kvs_domain_counts domain_counts;
    kvs_priced_target *targets; /* the nodes that take replicas */
    uint32_t target_count;
    /* These are as of the last kvs_relaxed_pricing_prepare(). */
    bool exact;
    double least_byte_price, least_leader_price;
    uint64_t random;
    double work; /* a rough count of operations so far */
} kvs_relaxed_pricing;

/* Free the pricing also when this fails. */
kvsched_status kvs_relaxed_pricing_init(kvs_relaxed_pricing *pricing, const kvs_program *program,
                                        bool repairs);
void kvs_relaxed_pricing_free(kvs_relaxed_pricing *pricing);

/* If `exact`, pricing finds the minimum for as long as the prices stay as they are. Otherwise it
 * tries a sample of the nodes, and the prices may change. */
void kvs_relaxed_pricing_prepare(kvs_relaxed_pricing *pricing, bool exact);

/* Fills in the cheapest column, and returns its cost plus its usage at the prices. A row over the
 * whole cluster whose limit is 0 is kept outright, rather than priced. */
double kvs_relaxed_cheapest(kvs_relaxed_pricing *pricing, uint32_t index, kvs_column *column);

#endif

/* Every placement that legal steps can give a region, found by exhaustive search. */
#ifndef TESTS_BALANCE_PLANNERS_BOUND_REACHABLE_H
#define TESTS_BALANCE_PLANNERS_BOUND_REACHABLE_H

#include "balance/plan/plan.h"

enum {
    REACHABLE_MAX_NODES = 6,
    REACHABLE_MAX_PLACEMENTS = 3600 /* five replicas on six nodes, with any as the leader */
};

typedef struct reachable {
    int count;
    struct {
        kvs_region region;
        int moves; /* the fewest that get it there */
    } items[REACHABLE_MAX_PLACEMENTS];
} reachable;

/* The first `regions` regions of a random cluster; NULL if it has too many nodes to search. */
kvsched_cluster *searchable_cluster(uint64_t seed, size_t regions);

/* Under the rules of a plan with no steps. Free the result. */
reachable *find_reachable(const kvsched_plan *plan, uint32_t index);

#endif

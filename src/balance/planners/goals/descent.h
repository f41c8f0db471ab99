/* Searches for the cheapest targets that meet the goals, by coordinate descent on the augmented
 * Lagrangian: each region in turn takes its best exchange, and after each round the rows' dual
 * prices follow their violations.
 *
 * The rows start loose, so that a region can displace one that serves a goal less well, and tighten
 * with each round. Last come rounds with exact penalties, which remove what violation is left and
 * undo the actions that are not needed. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_DESCENT_H
#define KVS_BALANCE_PLANNERS_GOALS_DESCENT_H

#include "balance/planners/goals/assignment.h"

/* Outcomes are ranked by their fields in turn. */
typedef struct kvs_outcome {
    double stranded;                     /* the part of the data that is on nodes that are not up */
    double violations[KVS_ROW_LOAD + 1]; /* the last is for all dimensions of load */
    double cost;
    double node_cost; /* of emptying an average node: a scale for the cost, and not ranked */
} kvs_outcome;

kvs_outcome kvs_outcome_of(const kvs_rows *rows, double cost);

/* Compares what is stranded, and the violations of the first `kinds`. Negative if `a` is better,
 * and 0 for a tie. */
int kvs_violations_compare(const kvs_outcome *a, const kvs_outcome *b, unsigned kinds);

/* The result is never worse than the targets that it starts from. */
kvsched_status kvs_descend(kvs_assignment *assignment);

#endif

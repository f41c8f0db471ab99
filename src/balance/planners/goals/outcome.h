/* How well a set of placements meets the goals, and what it costs. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_OUTCOME_H
#define KVS_BALANCE_PLANNERS_GOALS_OUTCOME_H

#include "balance/planners/goals/rows.h"

/* Outcomes are ranked by their fields in turn. */
typedef struct kvs_outcome {
    double stranded;                     /* the part of the data that is on nodes that are not up */
    double violations[KVS_ROW_LOAD + 1]; /* the last is for all dimensions of load */
    double cost;
} kvs_outcome;

kvs_outcome kvs_outcome_of(const kvs_rows *rows, double cost);

/* Compares what is stranded, and the violations of the first `kinds`. Negative if `a` is better,
 * and 0 for a tie. */
int kvs_violations_compare(const kvs_outcome *a, const kvs_outcome *b, unsigned kinds);

#endif

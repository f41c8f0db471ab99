/* The state that the stages of `least-move` share. planner.h says how they fit together. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_SEARCH_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_SEARCH_H

#include "balance/plan/replica_index.h"

/* A split's share is chosen to leave a node's relative load this far under a limit, so that
 * rounding errors can't cross it. The value is arbitrary: far above those errors, and far below any
 * load that matters. */
#define KVS_SEARCH_MARGIN 1e-9

/* What the greedy stage has learned about an overloaded node in its current pass. */
typedef struct kvs_source_cursor {
    bool exhausted;              /* it had no useful step when it was last examined */
    uint32_t departed[KVS_DIMS]; /* how many of its heaviest regions are known to be gone */
} kvs_source_cursor;

/* Loads and limits are relative to a node's fair share. Costs are in bytes.
 *
 * Invariants between stages: the plan is legal, `jitter` is 0, and no region is tabu. */
typedef struct kvs_search {
    kvsched_plan *plan;
    kvs_replica_index replica_index; /* of the cluster before any step */
    kvs_source_cursor *sources;      /* one for each node */
    uint32_t first_part;             /* regions from this index on were split off by the plan */

    double limit;          /* the load that every node should get under */
    double ceiling;        /* no step raises a node past this, except to finish a drain */
    double node_cost;      /* of moving every replica off an average node; never 0 */
    double penalty_weight; /* the cost that is worth paying to remove one unit of penalty */
    double move_surcharge; /* added to a move's cost when the budget limits the number of moves */
    double min_step_load;  /* a step that would take less load off its node is not tried */

    uint64_t random;      /* the generator's state */
    double jitter;        /* the greedy stage multiplies each candidate's ratio by 1 to 1 + this */
    uint32_t tabu_region; /* the greedy stage may not touch it; KVS_ABSENT if there is none */
    /* A rough count of the operations so far. Stages stop by it, and not by a clock, so that a plan
     * is the same on every machine. Each WORK_PER_ constant is an estimate of what its loop costs.
     */
    double work;
} kvs_search;

#endif

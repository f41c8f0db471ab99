/* The state that the stages of `least-move` share. planner.h says how they fit together. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_SEARCH_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_SEARCH_H

#include "balance/plan/replica_index.h"
#include "balance/planners/least_move/targets.h"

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
    kvs_target_order targets;
    kvs_node *first_nodes;           /* the nodes before any step, free of later rounding errors */
    KVS_ARRAY(uint32_t) latest_step; /* scratch space, by region, for saving a plan */
    uint64_t max_moves, max_bytes; /* the budget; the plan's options hold it only while enforced */

    double limit;          /* the load that every node should get under */
    double ceiling;        /* no step raises a node past this, except to finish a drain */
    double node_cost;      /* of moving every replica off an average node; never 0 */
    double penalty_weight; /* the cost that is worth paying to remove one unit of penalty */
    double move_surcharge; /* added to a move's cost when the budget limits the number of moves */
    double byte_weight;    /* of a copied byte: 1, or more when the budget limits the bytes */
    double min_step_load;  /* a step that would take less load off its node is not tried */
    double least_useful_load; /* the value of that once the tolerance is out of reach */
    bool all_or_nothing;      /* a plan that misses the limit is of little use */

    uint64_t random;      /* the generator's state */
    double jitter;        /* the greedy stage multiplies each candidate's ratio by 1 to 1 + this */
    uint32_t tabu_region; /* the greedy stage may not touch it; KVS_ABSENT if there is none */
    /* A rough count of the operations so far. Stages stop by it, and not by a clock, so that a plan
     * is the same on every machine. Each WORK_PER_ constant is an estimate of what its loop costs.
     */
    double work;
    double work_limit; /* past this, the greedy stage only drains */
} kvs_search;

/* For a plan with no steps. Free the search also when this fails. */
kvsched_status kvs_search_init(kvs_search *search, kvsched_plan *plan);
void kvs_search_free(kvs_search *search);

/* Returns the plan and the search to exactly their first state, which aims to reach the tolerance.
 */
void kvs_search_restart(kvs_search *search);

/* From now on any cost is worth paying to get every node under `limit`. */
void kvs_aim_to_reach(kvs_search *search, double limit);

/* From now on the limit is the tolerance, but each step must be worth its cost. */
void kvs_aim_to_improve(kvs_search *search);

/* Whether the plan, as it stands, is within the budget, enforced or not. */
bool kvs_fits_budget(const kvs_search *search);

/* Lifts the budget, or puts it back. The plan must then be within it. */
void kvs_enforce_budget(kvs_search *search, bool enforced);

#endif

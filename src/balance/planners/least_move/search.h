/* What the stages of `least-move` share. planner.c says how they fit together. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_SEARCH_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_SEARCH_H

#include "balance/plan/replica_index.h"

/* Shares are cut to leave a node this far under a limit, so that rounding can't cross it. */
#define KVS_MARGIN 1e-9

typedef struct kvs_source_state {
    bool exhausted;              /* had no useful step when last asked */
    uint32_t departed[KVS_DIMS]; /* how many of its heaviest regions are known to have left */
} kvs_source_state;

typedef struct kvs_search {
    kvsched_plan *plan;
    kvs_replica_index replica_index;
    kvs_source_state *sources;
    uint32_t first_part; /* regions from this index on were split off by the plan */

    double limit;      /* the level to get under */
    double ceiling;    /* no step lifts a node past this */
    double node_price; /* of moving everything off an average node */
    double worth;      /* the price worth paying to remove one unit of penalty */
    double move_toll;  /* added to a move's price when moves, not bytes, are scarce */
    double least_load; /* a step that would carry less of a fair share is left untried */

    uint64_t random;
    double jitter; /* how much chance may sway the greedy choice */
    uint32_t held; /* a region that the greedy stage must leave alone, or KVS_ABSENT */
    double work;   /* rough count of operations so far: a clock that every machine reads alike */
} kvs_search;

/* What it costs to be `over` the limit. The constant rewards getting a node all the way under, and
 * the slope rises from 1 to 3 so that overload that can't be removed is spread. */
static inline double kvs_penalty(double over)
{
    return over > 0 ? 0.002 + over + 2 * over * over / (1 + over) : 0;
}

static inline double kvs_action_price(const kvs_search *search)
{
    return (double)search->plan->options.action_cost_bytes;
}

/* A transfer takes milliseconds and leaves nothing behind, where a split leaves a region for good.
 */
static inline double kvs_transfer_price(const kvs_search *search)
{
    return kvs_action_price(search) / 3;
}

static inline double kvs_move_price(const kvs_search *search, double bytes)
{
    return kvs_action_price(search) + search->move_toll + bytes;
}

/* ---- search.c ---- */

/* The load that a transfer or a move takes from `from` to `to`. */
void kvs_step_load(const kvs_region *region, kvs_step step, double load[KVS_DIMS]);

/* The largest multiple of `load`, up to `most`, that a node can take and stay under `level`. */
double kvs_share_that_fits(const kvs_search *search, uint32_t node, const double *load,
                           double level, double most);

/* The highest level to which the step lifts either of its nodes; 0 if it lifts neither. */
double kvs_step_peak(const kvs_search *search, const kvs_region *region, kvs_step step);

/* Whether the plan permits the step, and it keeps under the ceiling. */
bool kvs_step_is_safe(const kvs_search *search, kvs_step step);

/* Takes a step for `share` of its region, splitting that off first unless it is the whole. */
kvsched_status kvs_push_share(kvs_search *search, kvs_step step, double share);

/* ---- script.c ---- */

typedef struct kvs_outcome {
    uint64_t undrained;
    double penalty, price;
} kvs_outcome;

typedef struct kvs_line {
    kvs_step step;
    uint32_t part; /* the region that a split made when last replayed */
    bool skipped;
} kvs_line;

/* A plan's steps, kept aside. Zeroed, it is empty. */
typedef struct kvs_script {
    KVS_ARRAY(kvs_line) lines;
    KVS_ARRAY(uint32_t) split_lines; /* the line that made each part */
    kvs_outcome outcome;
} kvs_script;

kvs_outcome kvs_outcome_now(kvs_search *search);

/* Below, at or above 0, as `a` is better than, as good as or worse than `b`. */
int kvs_outcome_compare(const kvs_search *search, kvs_outcome a, kvs_outcome b);

kvsched_status kvs_script_save(kvs_search *search, kvs_script *script);

/* Saves the plan if it is at least as good as the script. */
kvsched_status kvs_script_keep_best(kvs_search *search, kvs_script *script);

/* Makes the plan the script's steps, less those that are skipped or no longer safe. Clears the
 * marks. */
kvsched_status kvs_script_replay(kvs_search *search, kvs_script *script);
void kvs_script_free(kvs_search *search, kvs_script *script);

/* ---- The stages. Each leaves a legal plan. ---- */

/* Adds steps that empty the draining nodes. Only with `force` may they pass the ceiling. */
kvsched_status kvs_drain(kvs_search *search, bool force);

/* Adds steps until no node is over the limit, or no step is worth its price. */
kvsched_status kvs_relieve(kvs_search *search);

/* Both of the above, in turn. */
kvsched_status kvs_complete(kvs_search *search);

/* Replaces the plan with one from the linear program, which starts from it. Leaves it alone if the
 * program would be too large. */
kvsched_status kvs_replan_by_prices(kvs_search *search, double work);

/* Improves the script by dropping a few of its steps at a time and completing the rest again. */
kvsched_status kvs_polish(kvs_search *search, kvs_script *best, double work);

#endif

#include "balance/planners/least_move/search.h"

#include <math.h>
#include <string.h>

#include "balance/plan/prefixes.h"
#include "balance/plan/undo_log.h"
#include "core/check.h"
#include "core/error.h"
#include "core/minmax.h"

/* The values in this file are heuristic, not derived. `make bench-plan` shows their effect. */

/* What it is worth paying to remove a whole fair share of overload, as multiples of the cost of
 * moving an average node's data. The first weight applies while the limit may be in reach, and is
 * in effect infinite. The second applies once it is not: a region then moves only if it carries a
 * third of the average load for its size. */
#define WEIGHT_TO_REACH 1e9
#define WEIGHT_TO_IMPROVE 3
/* Transfers are so cheap that hundreds of cold regions would pass that test, for next to no gain.
 * So a step must also carry this fraction of an average replica's load. */
#define MIN_FRACTION_OF_AVERAGE 0.05

static double average_node_cost(const kvsched_plan *plan)
{
    double action_cost = (double)plan->options.action_cost_bytes, cost = action_cost;
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++)
        cost += kvs_plan_node(plan, n)->bytes + action_cost * kvs_plan_node(plan, n)->replica_count;
    return cost / kvs_plan_node_count(plan);
}

/* Relative to an average node's fair share, in the dimension where `other_load` leaves it least. */
static double average_replica_load(const kvsched_plan *plan)
{
    const kvsched_cluster *cluster = plan->cluster;
    double replicas = 0, explained = 1;
    for (uint32_t n = 0; n < cluster->nodes.count; n++)
        replicas += cluster->nodes.items[n].replica_count;
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        double other = 0;
        for (uint32_t n = 0; n < cluster->nodes.count; n++)
            if (!kvs_is_down(&cluster->nodes.items[n]))
                other += cluster->nodes.items[n].spec.other_load[dim];
        if (other < cluster->total_load[dim])
            explained = kvs_min(explained, 1 - other / cluster->total_load[dim]);
    }
    return explained * (double)cluster->nodes.count / kvs_max(replicas, 1);
}

kvsched_status kvs_search_init(kvs_search *search, kvsched_plan *plan)
{
    uint32_t nodes = kvs_plan_node_count(plan);
    assert(!plan->records.count);
    *search = (kvs_search){
        .plan = plan,
        .sources = kvs_alloc(&plan->allocator, nodes, sizeof *search->sources),
        .first_part = (uint32_t)plan->cluster->regions.count,
        .max_moves = plan->options.max_moves,
        .max_bytes = plan->options.max_bytes,
        .ceiling = 1 + fmax(plan->imbalance_before, plan->options.tolerance),
        .node_cost = average_node_cost(plan),
        .least_useful_load = MIN_FRACTION_OF_AVERAGE * average_replica_load(plan),
        .byte_weight = 1,
        .tabu_region = KVS_ABSENT,
    };
    search->first_nodes = kvs_plan_copy_nodes(plan);
    if (!search->sources || !search->first_nodes)
        return KVSCHED_NO_MEMORY;
    kvs_search_restart(search);
    KVS_TRY(kvs_target_order_build(&search->targets, plan));
    return kvs_replica_index_build(&search->replica_index, plan);
}

void kvs_search_free(kvs_search *search)
{
    const kvsched_allocator *allocator = &search->plan->allocator;
    kvs_replica_index_free(&search->replica_index);
    kvs_target_order_free(&search->targets, search->plan);
    kvs_free(allocator, search->sources);
    kvs_free(allocator, search->first_nodes);
    kvs_free(allocator, search->latest_step.items);
}

void kvs_search_restart(kvs_search *search)
{
    kvsched_plan *plan = search->plan;
    kvs_plan_restart(plan, search->first_nodes);
    search->random = plan->options.seed;
    search->work = 0;
    search->work_limit = INFINITY;
    search->min_step_load = 0;
    kvs_aim_to_reach(search, 1 + plan->options.tolerance);
}

void kvs_aim_to_reach(kvs_search *search, double limit)
{
    search->limit = limit;
    search->penalty_weight = WEIGHT_TO_REACH * search->node_cost;
    search->all_or_nothing = true;
}

void kvs_aim_to_improve(kvs_search *search)
{
    search->limit = 1 + search->plan->options.tolerance;
    search->penalty_weight = WEIGHT_TO_IMPROVE * search->node_cost;
    search->min_step_load = search->least_useful_load;
    search->all_or_nothing = false;
}

bool kvs_fits_budget(const kvs_search *search)
{
    return kvs_totals_fit(&search->plan->totals, search->max_moves, search->max_bytes);
}

void kvs_enforce_budget(kvs_search *search, bool enforced)
{
    search->plan->options.max_moves = enforced ? search->max_moves : UINT64_MAX;
    search->plan->options.max_bytes = enforced ? search->max_bytes : UINT64_MAX;
}

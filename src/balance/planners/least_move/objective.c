#include "balance/planners/least_move/objective.h"

#include <math.h>

#include "balance/cluster/load.h"
#include "balance/planners/least_move/search.h"
#include "core/minmax.h"

/* Costs closer than this fraction of one action's are equal. It is an arbitrary bound, above the
 * rounding errors in a sum of bytes. */
#define NEGLIGIBLE_ACTIONS 1e-3

/* The replicas left on draining nodes. A part that stays on such a node with its origin is not
 * counted, because the split left no more data there than before. */
static uint64_t undrained_replicas(const kvs_search *search)
{
    const kvsched_plan *plan = search->plan;
    uint64_t count = kvs_cluster_draining_replicas(plan->cluster);
    for (uint32_t index = search->first_part; count && index < plan->cluster->regions.count;
         index++) {
        const kvs_region *part = kvs_plan_region(plan, index);
        for (unsigned slot = 0; slot < part->replica_count; slot++)
            count -= kvs_is_draining(kvs_plan_node(plan, part->replicas[slot])) &&
                     kvs_has_replica(kvs_plan_region(plan, part->origin), part->replicas[slot]);
    }
    return count;
}

kvs_score kvs_plan_score(const kvs_search *search)
{
    const kvsched_plan *plan = search->plan;
    const kvs_plan_totals *totals = &plan->totals;
    kvs_score score = {
        .undrained = undrained_replicas(search),
        .cost = search->byte_weight * totals->bytes +
                (double)totals->moves * kvs_move_cost(search, 0) +
                (double)totals->transfers * kvs_transfer_cost(search) +
                (double)totals->splits * kvs_action_cost(search),
    };
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++) {
        const kvs_node *node = kvs_plan_node(plan, n);
        for (unsigned dim = 0; dim < plan->cluster->dims && kvs_is_up(node); dim++) {
            double relative = kvs_relative_load(plan->cluster, node, dim);
            score.penalty += kvs_penalty(relative - search->limit);
            score.highest = kvs_max(relative, score.highest);
        }
    }
    /* The worst node is what an operator sees, so its overload counts again. */
    score.penalty += kvs_max(score.highest - search->limit, 0);
    return score;
}

int kvs_score_compare(const kvs_search *search, kvs_score a, kvs_score b)
{
    if (a.undrained != b.undrained)
        return a.undrained < b.undrained ? -1 : 1;
    double overload = fabs(a.penalty - b.penalty) > KVS_SEARCH_MARGIN ? a.penalty - b.penalty : 0;
    double difference = a.cost - b.cost + search->penalty_weight * overload;
    double negligible = NEGLIGIBLE_ACTIONS * kvs_action_cost(search);
    return (difference > negligible) - (difference < -negligible);
}

int kvs_outcome_compare(const kvs_search *search, kvs_score a, kvs_score b)
{
    double tolerated = 1 + search->plan->options.tolerance + KVS_LOAD_EPSILON;
    bool a_within = a.highest <= tolerated, b_within = b.highest <= tolerated;
    if (a.undrained != b.undrained)
        return a.undrained < b.undrained ? -1 : 1;
    if (a_within != b_within || (!a_within && fabs(a.highest - b.highest) > KVS_SEARCH_MARGIN))
        return a.highest < b.highest ? -1 : 1;
    return (a.cost > b.cost) - (a.cost < b.cost);
}

#include "balance/planners/least_move/headroom.h"

#include "balance/cluster/load.h"
#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/search.h"
#include "core/error.h"

double kvs_share_that_fits(const kvs_search *search, uint32_t node, const double *load,
                           double limit, double max_share)
{
    const kvsched_cluster *cluster = search->plan->cluster;
    const kvs_node *target = &cluster->nodes.items[node];
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        double added = load[dim] * kvs_inverse_fair_share(cluster, target, dim);
        double room = limit - KVS_SEARCH_MARGIN - kvs_relative_load(cluster, target, dim);
        if (added > 0 && added * max_share > room)
            max_share = room / added;
    }
    return max_share;
}

double kvs_step_peak(const kvs_search *search, const kvs_region *region, kvs_step step)
{
    const kvsched_cluster *cluster = search->plan->cluster;
    double load[KVS_DIMS], peak = 0;
    kvs_step_load(region, step, load);
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        /* Where following costs more than leading, a transfer adds load to the old leader. */
        bool forward = load[dim] > 0;
        const kvs_node *node = &cluster->nodes.items[forward ? step.to : step.from];
        double raised = node->load[dim] + (forward ? load[dim] : -load[dim]);
        double relative = raised * kvs_inverse_fair_share(cluster, node, dim);
        if (load[dim] != 0 && kvs_is_up(node) && relative > peak)
            peak = relative;
    }
    return peak;
}

bool kvs_step_is_safe(const kvs_search *search, kvs_step step)
{
    return kvs_plan_can_apply(search->plan, step) &&
           (step.op == KVSCHED_SPLIT ||
            kvs_step_peak(search, kvs_plan_region(search->plan, step.region), step) <=
                search->ceiling);
}

kvsched_status kvs_push_share(kvs_search *search, kvs_step step, double share, kvs_reason reason)
{
    if (share < 1) {
        KVS_TRY(kvs_plan_push(search->plan, kvs_split(step.region, share), reason));
        step.region = (uint32_t)search->plan->cluster->regions.count - 1;
    }
    return kvs_plan_push(search->plan, step, reason);
}

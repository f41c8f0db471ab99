#include "balance/planners/least_move/floor.h"

#include <math.h>

#include "balance/cluster/load.h"
#include "core/minmax.h"

kvs_load_floor kvs_find_load_floor(const kvsched_cluster *cluster)
{
    double unexplained = 0, on_largest_node[KVS_DIMS]; /* what a unit of load adds to that node */
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        on_largest_node[dim] = INFINITY;
        for (size_t n = 0; n < cluster->nodes.count; n++) {
            const kvs_node *node = &cluster->nodes.items[n];
            double per_load = kvs_inverse_fair_share(cluster, node, dim);
            if (!kvs_is_up(node))
                continue;
            on_largest_node[dim] = kvs_min(on_largest_node[dim], per_load);
            unexplained = kvs_max(unexplained, node->spec.other_load[dim] * per_load);
        }
    }
    kvs_load_floor found = {unexplained, unexplained};
    for (size_t r = 0; r < cluster->regions.count; r++) {
        const kvs_region *region = &cluster->regions.items[r];
        double least = 0;
        for (unsigned dim = 0; dim < cluster->dims; dim++)
            least = kvs_max(least, region->leader_load[dim] * on_largest_node[dim]);
        /* A leader on a node that isn't up may stay there, where it doesn't count. */
        if (least <= found.with_splits || !kvs_is_up(&cluster->nodes.items[region->leader]))
            continue;
        found.without_splits = kvs_max(found.without_splits, least);
        if (!region->splittable || region->pinned || kvs_is_held_in_place(region))
            found.with_splits = least;
    }
    return found;
}

#include "balance/plan/attainable/division.h"

#include <math.h>

#include "balance/cluster/shares.h"
#include "balance/plan/attainable/domain_tree.h"
#include "core/minmax.h"

/* An amount under this fraction of the cluster's is the water-filling's rounding error. */
#define NEGLIGIBLE_AMOUNT 1e-9

/* A load is the part that all of a region's replicas carry, and the rest of the heavier role's. */
static bool classify_region(kvs_division *d, const kvs_region *region)
{
    double leader = 1, follower = 0;
    if (d->quantity == KVS_QUANTITY_BYTES) {
        leader = follower = region->bytes;
    } else if (d->quantity > KVS_QUANTITY_GROUPS) {
        leader = follower = region->group == d->quantity - KVS_QUANTITY_GROUPS;
    } else if (d->quantity < KVS_DIMS) {
        leader = region->leader_load[d->quantity];
        follower = region->follower_load[d->quantity];
    }
    double common = kvs_min(leader, follower);
    return (common <= 0 || kvs_classes_add_replicas(&d->classes, region, common)) &&
           (leader <= common || kvs_classes_add_leader(&d->classes, region, leader - common)) &&
           (follower <= common ||
            kvs_classes_add_followers(&d->classes, region, follower - common));
}

double kvs_other_amount(const kvs_division *d, uint32_t n)
{
    const kvs_node *node = &d->classes.cluster->nodes.items[n];
    return d->quantity < KVS_DIMS ? node->spec.other_load[d->quantity] : 0;
}

static double weight_in(const kvs_division *d, const kvs_shares *shares, uint32_t n)
{
    const kvsched_cluster *cluster = d->classes.cluster;
    const kvs_node *node = &cluster->nodes.items[n];
    uint32_t group = d->quantity - KVS_QUANTITY_GROUPS;
    if (d->quantity > KVS_QUANTITY_GROUPS)
        return shares->weights[n].data > 0 &&
                       kvs_group_allows(kvs_numbered_group(cluster, group), n)
                   ? shares->weights[n].data / shares->group_weight[group]
                   : 0;
    if (d->quantity >= KVS_DIMS)
        return d->quantity == KVS_QUANTITY_BYTES ? shares->weights[n].data
                                                 : shares->weights[n].leaders;
    return kvs_is_up(node) ? node->spec.capacity[d->quantity] / cluster->total_capacity[d->quantity]
                           : 0;
}

/* A node that has no share, or with `placement` an overfull disk, keeps only what can't leave. */
static void describe_nodes(kvs_division *d, const kvs_shares *shares)
{
    kvs_filling *filling = &d->filling;
    for (size_t c = 0; c < d->classes.list.count; c++)
        filling->scale += d->classes.list.items[c].amount * d->classes.list.items[c].shape.copies;
    for (uint32_t n = 0; n < filling->node_count; n++)
        filling->scale += filling->nodes[n].total = d->classes.fixed[n] + kvs_other_amount(d, n);
    for (uint32_t n = 0; n < filling->node_count; n++) {
        const kvs_node *given = &d->classes.cluster->nodes.items[n];
        kvs_fill_node *node = &filling->nodes[n];
        node->weight = weight_in(d, shares, n);
        node->limit = node->weight > 0 ? filling->scale : 0;
        node->last_resort = filling->scale;
        if (d->quantity == KVS_QUANTITY_BYTES) {
            node->limit = kvs_max(kvs_min(node->limit, given->byte_limit), 0);
            node->last_resort = kvs_max(node->limit, given->bytes);
            node->limit = node->weight > 0 && !d->classes.places ? node->last_resort : node->limit;
        }
    }
}

/* What the goals ask of a tier or a zone may not fit on its disks. The rest then stays elsewhere.
 */
static bool spill_overflow(kvs_division *d)
{
    kvs_filling *filling = &d->filling;
    uint32_t count = (uint32_t)filling->node_count;
    double overflow = filling->scale;
    for (kvs_fill_node *node = filling->nodes; node < filling->nodes + count; node++) {
        if (node->weight > 0 &&
            node->total > node->last_resort + NEGLIGIBLE_AMOUNT * filling->scale)
            d->constraint = KVS_LIMITED_BY_DISKS;
        overflow -= node->total = kvs_min(node->total, node->last_resort);
    }
    if (overflow <= NEGLIGIBLE_AMOUNT * filling->scale)
        return true;
    filling->vertices.count = 0;
    if (!KVS_RESERVE(d->classes.allocator, filling->vertices, count + 1))
        return false;
    kvs_fill_vertex *vertices = filling->vertices.items;
    vertices[0] = (kvs_fill_vertex){overflow, overflow, .end = count + 1, .node = KVS_ABSENT};
    for (uint32_t n = 0; n < count; n++) {
        const kvs_node *node = &d->classes.cluster->nodes.items[n];
        double high = kvs_takes_replicas(node) || d->quantity != KVS_QUANTITY_BYTES
                          ? overflow
                          : kvs_max(node->bytes - filling->nodes[n].total, 0);
        vertices[n + 1] = (kvs_fill_vertex){.high = high, .end = n + 2, .node = n};
    }
    filling->vertices.count = count + 1;
    kvs_water_fill(filling);
    return true;
}

static void round_to_shares(kvs_division *d)
{
    const kvs_filling *filling = &d->filling;
    d->shared = filling->scale;
    for (uint32_t n = 0; n < filling->node_count; n++) {
        double *total = &filling->nodes[n].total;
        *total = *total <= NEGLIGIBLE_AMOUNT * filling->scale && filling->nodes[n].weight <= 0
                     ? 0
                     : *total;
        d->shared -= kvs_is_down(&d->classes.cluster->nodes.items[n]) ? *total : 0;
    }
    for (uint32_t n = 0; n < filling->node_count; n++) {
        double share = d->shared * filling->nodes[n].weight;
        if (fabs(filling->nodes[n].total - share) <= KVS_ATTAINABLE_PRECISION * share)
            filling->nodes[n].total = share;
    }
}

static bool fill_classes(kvs_division *d, const kvs_shares *shares)
{
    const kvsched_cluster *cluster = d->classes.cluster;
    for (size_t r = 0; r < cluster->regions.count; r++)
        if (!classify_region(d, &cluster->regions.items[r]))
            return false;
    describe_nodes(d, shares);
    if (d->filling.scale <= 0)
        return true;
    if (!kvs_add_domain_trees(&d->filling, &d->classes))
        return false;
    kvs_water_fill(&d->filling);
    d->constraint = kvs_binding_constraint(&d->filling, &d->classes);
    if (!spill_overflow(d))
        return false;
    round_to_shares(d);
    return true;
}

bool kvs_divide_evenly(kvs_division *d, const kvsched_cluster *cluster, uint64_t goals,
                       unsigned quantity, const kvsched_allocator *allocator)
{
    kvs_shares shares = {0};
    *d = (kvs_division){quantity, .filling.node_count = cluster->nodes.count};
    d->filling.nodes = kvs_alloc(allocator, cluster->nodes.count, sizeof *d->filling.nodes);
    bool allocated = kvs_classes_init(&d->classes, cluster, goals, allocator) && d->filling.nodes &&
                     kvs_shares_build(&shares, cluster, allocator) && fill_classes(d, &shares);
    kvs_shares_free(&shares, allocator);
    return allocated;
}

void kvs_division_free(kvs_division *d)
{
    kvs_free(d->classes.allocator, d->filling.nodes);
    kvs_free(d->classes.allocator, d->filling.vertices.items);
    kvs_classes_free(&d->classes);
}

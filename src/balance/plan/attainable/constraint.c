#include "balance/plan/attainable/constraint.h"

/* An amount within this fraction of a bound is at that bound. It is far above the water-filling's
 * error. */
#define AT_BOUND 1e-6

/* With `sign` 1 the fullest node that has a weight, and with -1 the emptiest. */
static uint32_t extreme_node(const kvs_filling *filling, int sign)
{
    const kvs_fill_node *nodes = filling->nodes;
    uint32_t found = 0;
    for (uint32_t n = 1; n < filling->node_count; n++) {
        double fuller = nodes[n].total * nodes[found].weight - nodes[found].total * nodes[n].weight;
        if (nodes[n].weight > 0 && (nodes[found].weight <= 0 || sign * fuller > 0))
            found = n;
    }
    return found;
}

/* NULL if the tree has no leaf for the node. */
static const kvs_fill_vertex *leaf_of(const kvs_filling *filling, uint32_t root, uint32_t node)
{
    const kvs_fill_vertex *vertices = filling->vertices.items;
    for (uint32_t v = root; v < vertices[root].end; v++)
        if (vertices[v].node == node)
            return &vertices[v];
    return NULL;
}

static kvs_constraint why_closed(const kvsched_cluster *cluster, kvs_class_shape shape,
                                 uint32_t node)
{
    const kvsched_node *spec = &cluster->nodes.items[node].spec;
    if (shape.leads && spec->never_leads)
        return KVS_LIMITED_BY_NEVER_LEADS;
    if (!kvs_group_prefers(kvs_numbered_group(cluster, shape.preferred_as), node))
        return KVS_LIMITED_BY_PREFERENCE;
    if (!kvs_group_allows(kvs_numbered_group(cluster, shape.allowed_as), node))
        return KVS_LIMITED_BY_LABELS;
    return spec->cordoned ? KVS_LIMITED_BY_CORDON : KVS_LIMITED_BY_HELD_REGIONS;
}

/* It judges by the class that is furthest over its even part on the fullest node. */
kvs_constraint kvs_binding_constraint(const kvs_filling *filling, const kvs_classes *classes)
{
    uint32_t fullest = extreme_node(filling, 1), emptiest = extreme_node(filling, -1);
    const kvs_class *largest = NULL;
    const kvs_fill_vertex *target = NULL;
    double weight = filling->nodes[fullest].weight, most = classes->fixed[fullest];
    for (size_t n = 0; n < filling->node_count; n++)
        most -= weight * classes->fixed[n];
    for (uint32_t c = 0, root = 0; c < classes->list.count; c++) {
        const kvs_fill_vertex *leaf = leaf_of(filling, root, fullest);
        double excess = leaf ? leaf->amount - weight * filling->vertices.items[root].amount : 0;
        if (excess > most && excess > 0) {
            most = excess;
            largest = &classes->list.items[c];
            target = leaf_of(filling, root, emptiest);
        }
        root = filling->vertices.items[root].end;
    }
    const kvs_fill_node *empty = &filling->nodes[emptiest];
    if (empty->total >= empty->limit * (1 - AT_BOUND))
        return KVS_LIMITED_BY_DISKS;
    if (!largest)
        return most >= 0 && classes->fixed[fullest] > 0 ? KVS_LIMITED_BY_HELD_REGIONS
                                                        : KVS_LIMITED_BY_DRAINING;
    if (!target || !kvs_class_is_open(classes->cluster, &largest->shape, emptiest))
        return why_closed(classes->cluster, largest->shape, emptiest);
    return target->amount >= target->high * (1 - AT_BOUND) ? KVS_LIMITED_BY_ONE_REPLICA
                                                           : KVS_LIMITED_BY_DOMAINS;
}

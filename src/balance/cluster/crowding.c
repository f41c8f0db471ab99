#include "balance/cluster/crowding.h"

#define NO_SPREAD UINT64_MAX

kvs_crowding kvs_region_crowding(const kvsched_cluster *cluster, const kvs_region *region)
{
    kvs_crowding twice = 0;
    for (int slot = 0; cluster->levels && slot < region->replica_count; slot++)
        twice += kvs_slot_crowding(cluster, region, slot, region->replicas[slot]);
    return twice / 2;
}

unsigned kvs_shared_hosts(const kvsched_cluster *cluster, const kvs_region *region)
{
    const kvs_node *nodes = cluster->nodes.items;
    unsigned pairs = 0;
    for (int slot = 1; slot < region->replica_count; slot++)
        for (int other = 0; other < slot; other++)
            pairs += nodes[region->replicas[slot]].host == nodes[region->replicas[other]].host;
    return pairs;
}

/* Adds replicas one at a time, each where it adds least. Domains nest, and a domain's pairs are
 * convex in its replicas, so each prefix of this order is optimal. `added` has a place for each
 * node, and holds what a replica there would add. */
static void spread_greedily(const kvsched_cluster *cluster, const kvs_group *group,
                            kvs_crowding *added, kvs_crowding *least)
{
    const kvs_node *nodes = cluster->nodes.items;
    for (uint32_t n = 0; n < cluster->nodes.count; n++)
        added[n] = kvs_takes_replicas(&nodes[n]) && kvs_group_allows(group, n) ? 0 : NO_SPREAD;
    least[0] = 0;
    for (unsigned count = 1; count <= KVSCHED_MAX_REPLICAS; count++) {
        uint32_t best = 0;
        for (uint32_t n = 1; n < cluster->nodes.count; n++)
            best = added[n] < added[best] ? n : best;
        bool fits = cluster->nodes.count && added[best] != NO_SPREAD;
        least[count] = fits ? least[count - 1] + added[best] : NO_SPREAD;
        for (uint32_t n = 0; fits && n < cluster->nodes.count; n++)
            if (added[n] != NO_SPREAD)
                added[n] = nodes[n].host == nodes[best].host
                               ? NO_SPREAD
                               : added[n] + kvs_pair_crowding(&nodes[n], &nodes[best]);
    }
}

bool kvs_spread_table_build(kvs_spread_table *table, const kvsched_cluster *cluster,
                            const kvsched_allocator *allocator)
{
    size_t groups = cluster->groups.count, rows = 1;
    for (size_t g = 0; g < groups; g++)
        rows += cluster->groups.items[g].allowed != NULL;
    table->least = kvs_alloc(allocator, rows, sizeof *table->least);
    table->row_of_group = kvs_alloc(allocator, groups + 1, sizeof *table->row_of_group);
    kvs_crowding *added = kvs_alloc(allocator, cluster->nodes.count, sizeof *added);
    bool allocated = table->least && table->row_of_group && added;
    if (allocated)
        spread_greedily(cluster, NULL, added, table->least[0]);
    for (size_t g = 0, row = 1; allocated && g < groups; g++)
        if (cluster->groups.items[g].allowed) {
            spread_greedily(cluster, &cluster->groups.items[g], added, table->least[row]);
            table->row_of_group[g + 1] = (uint16_t)row++;
        }
    kvs_free(allocator, added);
    return allocated;
}

void kvs_spread_table_free(kvs_spread_table *table, const kvsched_allocator *allocator)
{
    kvs_free(allocator, table->least);
    kvs_free(allocator, table->row_of_group);
}

kvs_best_spread kvs_best_spread_of(const kvs_spread_table *table, const kvs_region *region)
{
    const kvs_crowding *least = table->least[table->row_of_group[region->group]];
    unsigned learners = 0;
    for (int slot = 0; region->learner_slots && slot < region->replica_count; slot++)
        learners += kvs_in_slots(region->learner_slots, slot);
    if (least[region->replica_count] == NO_SPREAD)
        return (kvs_best_spread){false, NO_SPREAD};
    return (kvs_best_spread){true, least[region->replica_count - learners] + least[learners]};
}

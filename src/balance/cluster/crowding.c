#include "balance/cluster/crowding.h"

#include "balance/cluster/node_sets.h"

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

/* Chooses nodes one at a time, each where a replica adds least, and returns how many there were.
 * Domains nest, and a domain's pairs are convex in its replicas, so each prefix of this order is
 * optimal. `added` has a place for each node, and holds what a replica there would add. */
static unsigned choose_greedily(const kvsched_cluster *cluster, const kvs_group *group,
                                kvs_crowding *added, uint16_t chosen[KVSCHED_MAX_REPLICAS])
{
    const kvs_node *nodes = cluster->nodes.items;
    for (uint32_t n = 0; n < cluster->nodes.count; n++)
        added[n] = kvs_takes_replicas(&nodes[n]) && kvs_group_allows(group, n) ? 0 : NO_SPREAD;
    for (unsigned count = 0; count < KVSCHED_MAX_REPLICAS; count++) {
        uint32_t best = 0;
        for (uint32_t n = 1; n < cluster->nodes.count; n++)
            best = added[n] < added[best] ? n : best;
        if (!cluster->nodes.count || added[best] == NO_SPREAD)
            return count;
        chosen[count] = (uint16_t)best;
        for (uint32_t n = 0; n < cluster->nodes.count; n++)
            if (added[n] != NO_SPREAD)
                added[n] = nodes[n].host == nodes[best].host
                               ? NO_SPREAD
                               : added[n] + kvs_pair_crowding(&nodes[n], &nodes[best]);
    }
    return KVSCHED_MAX_REPLICAS;
}

/* The voters take the first nodes of the greedy order, and the learners the next. */
static void fill_spread_row(const kvsched_cluster *cluster, const kvs_group *group,
                            kvs_crowding *added, kvs_crowding (*least)[KVSCHED_MAX_REPLICAS])
{
    const kvs_node *nodes = cluster->nodes.items;
    uint16_t chosen[KVSCHED_MAX_REPLICAS];
    unsigned fitting = choose_greedily(cluster, group, added, chosen);
    /* The crowding of the nodes from each place in the order up to the count in hand. */
    kvs_crowding from[KVSCHED_MAX_REPLICAS + 1] = {0};
    for (unsigned count = 1; count <= fitting; count++) {
        kvs_crowding with_last = 0;
        for (unsigned first = count - 1; first-- > 0;) {
            with_last += kvs_pair_crowding(&nodes[chosen[first]], &nodes[chosen[count - 1]]);
            from[first] += with_last;
        }
        least[count][0] = from[0];
        for (unsigned learners = 1; learners < count; learners++)
            least[count][learners] = least[count - learners][0] + from[count - learners];
    }
    for (unsigned count = fitting + 1; count <= KVSCHED_MAX_REPLICAS; count++)
        for (unsigned learners = 0; learners < count; learners++)
            least[count][learners] = NO_SPREAD;
}

bool kvs_spread_table_build(kvs_spread_table *table, const kvsched_cluster *cluster,
                            const kvsched_allocator *allocator)
{
    size_t groups = cluster->groups.count, rows = 0;
    /* Each group's first equal is replaced, in order, by the row that the two share. */
    uint16_t *row_of = table->row_of_group =
        kvs_first_equal_groups(cluster, KVS_ALLOWED_NODES, allocator);
    for (size_t g = 0; row_of && g <= groups; g++)
        rows += row_of[g] == g;
    table->least = kvs_alloc(allocator, rows, sizeof *table->least);
    kvs_crowding *added = kvs_alloc(allocator, cluster->nodes.count, sizeof *added);
    bool allocated = row_of && table->least && added;
    for (size_t g = 0, row = 0; allocated && g <= groups; g++) {
        if (row_of[g] == g)
            fill_spread_row(cluster, kvs_numbered_group(cluster, g), added, table->least[row]);
        row_of[g] = row_of[g] == g ? (uint16_t)row++ : row_of[row_of[g]];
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
    size_t row = table->row_of_group[region->group];
    kvs_crowding least =
        table->least[row][region->replica_count][kvs_slot_count(region->learner_slots)];
    return (kvs_best_spread){least != NO_SPREAD, least};
}

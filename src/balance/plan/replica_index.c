#include "balance/plan/replica_index.h"

#include <float.h>
#include <stdlib.h>

static void fill_entries(kvs_replica_index *replica_index)
{
    const kvsched_cluster *cluster = replica_index->plan->cluster;
    /* Each start begins at the end of its node's range, and walks back to its beginning. */
    for (size_t r = cluster->regions.count; r-- > 0;) {
        const kvs_region *region = &cluster->regions.items[r];
        for (unsigned slot = 0; slot < region->replica_count; slot++) {
            uint32_t node = region->replicas[slot];
            size_t at = --replica_index->starts[node];
            for (unsigned dim = 0; dim < cluster->dims; dim++) {
                double total = cluster->total_load[dim] + DBL_MIN;
                double part = kvs_replica_load(region, node)[dim] / total;
                replica_index->entries[dim][at] =
                    (kvs_replica_entry){part < 1 ? (float)part : 1, (uint32_t)r};
            }
        }
    }
}

kvsched_status kvs_replica_index_build(kvs_replica_index *replica_index, const kvsched_plan *plan)
{
    uint32_t nodes = kvs_plan_node_count(plan);
    size_t total = 0;
    *replica_index = (kvs_replica_index){
        .plan = plan,
        .starts = kvs_alloc(&plan->allocator, nodes + 1, sizeof *replica_index->starts),
    };
    replica_index->sorted_counts =
        kvs_alloc(&plan->allocator, nodes, sizeof *replica_index->sorted_counts);
    if (!replica_index->starts || !replica_index->sorted_counts)
        return KVSCHED_NO_MEMORY;
    for (uint32_t n = 0; n < nodes; n++)
        replica_index->starts[n] = total += kvs_plan_node(plan, n)->replica_count;
    replica_index->starts[nodes] = total;
    for (unsigned dim = 0; dim < plan->cluster->dims; dim++) {
        replica_index->entries[dim] = kvs_alloc(&plan->allocator, total, sizeof(kvs_replica_entry));
        if (!replica_index->entries[dim])
            return KVSCHED_NO_MEMORY;
    }
    fill_entries(replica_index);
    return KVSCHED_OK;
}

void kvs_replica_index_free(kvs_replica_index *replica_index)
{
    if (!replica_index->plan)
        return;
    const kvsched_allocator *allocator = &replica_index->plan->allocator;
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        kvs_free(allocator, replica_index->entries[dim]);
    kvs_free(allocator, replica_index->starts);
    kvs_free(allocator, replica_index->sorted_counts);
}

static int heavier_first(const void *left, const void *right)
{
    const kvs_replica_entry *a = left, *b = right;
    if (a->load != b->load)
        return a->load > b->load ? -1 : 1;
    return (a->region > b->region) - (a->region < b->region);
}

/* Quickselect: gathers the `head` heaviest at the front. Most nodes never need more than a few. */
static void gather_heaviest(kvs_replica_entry *items, size_t count, size_t head)
{
    for (size_t low = 0, high = count; high - low > 1 && head < high;) {
        size_t middle = low + (high - low) / 2, heavier = low;
        kvs_replica_entry pivot = items[middle];
        items[middle] = items[high - 1];
        for (size_t at = low; at < high - 1; at++)
            if (heavier_first(&items[at], &pivot) < 0) {
                kvs_replica_entry swapped = items[at];
                items[at] = items[heavier];
                items[heavier++] = swapped;
            }
        items[high - 1] = items[heavier];
        items[heavier] = pivot;
        if (heavier < head)
            low = heavier + 1;
        else
            high = heavier;
    }
}

kvs_replica_list kvs_heaviest_replicas(kvs_replica_index *replica_index, uint32_t node,
                                       unsigned dim, size_t most)
{
    kvs_replica_entry *items = replica_index->entries[dim] + replica_index->starts[node];
    size_t count = replica_index->starts[node + 1] - replica_index->starts[node];
    size_t sorted = replica_index->sorted_counts[node][dim];
    most = most < count ? most : count;
    if (most > sorted) {
        size_t head = 2 * most < count ? 2 * most : count;
        gather_heaviest(items + sorted, count - sorted, head - sorted);
        qsort(items + sorted, head - sorted, sizeof *items, heavier_first);
        replica_index->sorted_counts[node][dim] = (uint32_t)head;
    }
    return (kvs_replica_list){items, most};
}

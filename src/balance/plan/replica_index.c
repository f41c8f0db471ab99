#include "balance/plan/replica_index.h"

#include <float.h>
#include <stdlib.h>

#include "core/minmax.h"

static void fill_entries(kvs_replica_index *index)
{
    const kvsched_cluster *cluster = index->plan->cluster;
    /* Each start begins at the end of its node's range, and walks back to its beginning. */
    for (size_t r = cluster->regions.count; r-- > 0;) {
        const kvs_region *region = &cluster->regions.items[r];
        for (unsigned slot = 0; slot < region->replica_count; slot++) {
            uint32_t node = region->replicas[slot];
            size_t at = --index->starts[node];
            for (unsigned dim = 0; dim < cluster->dims; dim++) {
                double total = cluster->total_load[dim] + DBL_MIN;
                double part = kvs_replica_load(region, node)[dim] / total;
                index->entries[dim][at] = (kvs_replica_entry){(float)kvs_min(part, 1), (uint32_t)r};
            }
        }
    }
}

kvsched_status kvs_replica_index_build(kvs_replica_index *index, const kvsched_plan *plan)
{
    uint32_t nodes = kvs_plan_node_count(plan);
    size_t total = 0;
    *index = (kvs_replica_index){
        .plan = plan,
        .starts = kvs_alloc(&plan->allocator, nodes + 1, sizeof *index->starts),
    };
    index->sorted_counts = kvs_alloc(&plan->allocator, nodes, sizeof *index->sorted_counts);
    if (!index->starts || !index->sorted_counts)
        return KVSCHED_NO_MEMORY;
    for (uint32_t n = 0; n < nodes; n++)
        index->starts[n] = total += kvs_plan_node(plan, n)->replica_count;
    index->starts[nodes] = total;
    for (unsigned dim = 0; dim < plan->cluster->dims; dim++) {
        index->entries[dim] = kvs_alloc(&plan->allocator, total, sizeof(kvs_replica_entry));
        if (!index->entries[dim])
            return KVSCHED_NO_MEMORY;
    }
    fill_entries(index);
    return KVSCHED_OK;
}

void kvs_replica_index_free(kvs_replica_index *index)
{
    if (!index->plan)
        return;
    const kvsched_allocator *allocator = &index->plan->allocator;
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        kvs_free(allocator, index->entries[dim]);
    kvs_free(allocator, index->starts);
    kvs_free(allocator, index->sorted_counts);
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

kvs_replica_list kvs_heaviest_replicas(kvs_replica_index *index, uint32_t node, unsigned dim,
                                       size_t max_count)
{
    kvs_replica_entry *items = index->entries[dim] + index->starts[node];
    size_t count = index->starts[node + 1] - index->starts[node];
    size_t sorted = index->sorted_counts[node][dim];
    max_count = kvs_min_u64(max_count, count);
    if (max_count > sorted) {
        /* Sorting twice what is asked for keeps a run of growing requests cheap. */
        size_t head = kvs_min_u64(2 * max_count, count);
        gather_heaviest(items + sorted, count - sorted, head - sorted);
        qsort(items + sorted, head - sorted, sizeof *items, heavier_first);
        index->sorted_counts[node][dim] = (uint32_t)head;
    }
    return (kvs_replica_list){items, max_count};
}

#include "balance/plan/holdings.h"

#include <float.h>
#include <stdlib.h>

static void fill_entries(kvs_holdings *holdings)
{
    const kvsched_cluster *cluster = holdings->plan->cluster;
    /* Each start begins at the end of its node's range, and walks back to its beginning. */
    for (size_t r = cluster->regions.count; r-- > 0;) {
        const kvs_region *region = &cluster->regions.items[r];
        for (unsigned slot = 0; slot < region->replica_count; slot++) {
            uint32_t node = region->replicas[slot];
            size_t at = --holdings->starts[node];
            for (unsigned dim = 0; dim < cluster->dims; dim++) {
                double total = cluster->total_load[dim] + DBL_MIN;
                double part = kvs_borne(region, node)[dim] / total;
                holdings->entries[dim][at] = (kvs_holding){part < 1 ? (float)part : 1, (uint32_t)r};
            }
        }
    }
}

kvsched_status kvs_holdings_build(kvs_holdings *holdings, const kvsched_plan *plan)
{
    uint32_t nodes = kvs_plan_node_count(plan);
    size_t total = 0;
    *holdings = (kvs_holdings){
        .plan = plan,
        .starts = kvs_alloc(&plan->allocator, nodes + 1, sizeof *holdings->starts),
    };
    holdings->sorted_counts = kvs_alloc(&plan->allocator, nodes, sizeof *holdings->sorted_counts);
    if (!holdings->starts || !holdings->sorted_counts)
        return KVSCHED_NO_MEMORY;
    for (uint32_t n = 0; n < nodes; n++)
        holdings->starts[n] = total += kvs_plan_node(plan, n)->replica_count;
    holdings->starts[nodes] = total;
    for (unsigned dim = 0; dim < plan->cluster->dims; dim++) {
        holdings->entries[dim] = kvs_alloc(&plan->allocator, total, sizeof(kvs_holding));
        if (!holdings->entries[dim])
            return KVSCHED_NO_MEMORY;
    }
    fill_entries(holdings);
    return KVSCHED_OK;
}

void kvs_holdings_free(kvs_holdings *holdings)
{
    if (!holdings->plan)
        return;
    const kvsched_allocator *allocator = &holdings->plan->allocator;
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        kvs_free(allocator, holdings->entries[dim]);
    kvs_free(allocator, holdings->starts);
    kvs_free(allocator, holdings->sorted_counts);
}

static int heavier_first(const void *left, const void *right)
{
    const kvs_holding *a = left, *b = right;
    if (a->load != b->load)
        return a->load > b->load ? -1 : 1;
    return (a->region > b->region) - (a->region < b->region);
}

/* Quickselect: gathers the `head` heaviest at the front. Most nodes never need more than a few. */
static void gather_heaviest(kvs_holding *items, size_t count, size_t head)
{
    for (size_t low = 0, high = count; high - low > 1 && head < high;) {
        size_t middle = low + (high - low) / 2, heavier = low;
        kvs_holding pivot = items[middle];
        items[middle] = items[high - 1];
        for (size_t at = low; at < high - 1; at++)
            if (heavier_first(&items[at], &pivot) < 0) {
                kvs_holding swapped = items[at];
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

kvs_ranking kvs_holdings_heaviest(kvs_holdings *holdings, uint32_t node, unsigned dim, size_t most)
{
    kvs_holding *items = holdings->entries[dim] + holdings->starts[node];
    size_t count = holdings->starts[node + 1] - holdings->starts[node];
    size_t sorted = holdings->sorted_counts[node][dim];
    most = most < count ? most : count;
    if (most > sorted) {
        size_t head = 2 * most < count ? 2 * most : count;
        gather_heaviest(items + sorted, count - sorted, head - sorted);
        qsort(items + sorted, head - sorted, sizeof *items, heavier_first);
        holdings->sorted_counts[node][dim] = (uint32_t)head;
    }
    return (kvs_ranking){items, most};
}

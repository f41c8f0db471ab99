#include "balance/plan/attainable/best_case.h"

#include <math.h>
#include <stdlib.h>

#include "balance/plan/goal.h"
#include "core/minmax.h"

/* Nodes whose fractions of their shares differ by less than this are at one water level. */
#define LEVEL_GAP 1e-4

typedef struct ranked_node {
    double excess; /* what it holds over its share, less 1 */
    uint32_t node;
} ranked_node;

static int fullest_first(const void *left, const void *right)
{
    const ranked_node *a = left, *b = right;
    if (a->excess != b->excess)
        return a->excess > b->excess ? -1 : 1;
    return (a->node > b->node) - (a->node < b->node);
}

static double slack_of(const kvs_division *d)
{
    return d->quantity >= KVS_QUANTITY_LEADERS ? KVS_COUNT_SLACK : 0;
}

/* Whether the quantity's goal minds that the node is under its share. */
static bool must_gain(const kvs_division *d, uint32_t n)
{
    return d->quantity == KVS_QUANTITY_LEADERS ||
           (d->quantity == KVS_QUANTITY_BYTES && !d->classes.cluster->nodes.items[n].spec.cordoned);
}

/* The nodes above any level of the most even division hold together the least that they can, and
 * those below it the most. Each such set is judged as a whole, because the slack of a count lets
 * its small nodes take more than their part. `sign` is 1 for the sets above, and -1 for those
 * below. */
static void judge_level_sets(const kvs_division *d, const ranked_node *ranked, size_t count,
                             int sign, kvs_best_case *best)
{
    const ranked_node *extreme = NULL;
    double shares = 0, beyond_slack = 0;
    for (size_t i = 0; i < count; i++) {
        const ranked_node *at = &ranked[sign > 0 ? i : count - 1 - i];
        double share = d->shared * d->filling.nodes[at->node].weight;
        if (sign > 0 || must_gain(d, at->node)) {
            extreme = extreme ? extreme : at;
            shares += share;
            beyond_slack += sign * at->excess * share - slack_of(d);
        }
        bool ends_level = i + 1 == count || fabs(at[sign].excess - at->excess) > LEVEL_GAP;
        if (extreme && ends_level && beyond_slack / shares > best->distance)
            *best = (kvs_best_case){beyond_slack / shares, extreme->node, extreme->excess};
    }
}

static double amount_reached(const kvs_division *d, const kvs_node *node)
{
    return d->quantity == KVS_QUANTITY_BYTES ? node->bytes : node->leader_count;
}

/* Splits and repairs change the total, so the division is scaled to what the plan ended with. */
static double find_shortfall(const kvs_division *d, const kvsched_cluster *reached)
{
    const kvs_node *nodes = reached->nodes.items;
    double total = 0, shortfall = 0;
    for (uint32_t n = 0; n < reached->nodes.count; n++)
        total += kvs_is_down(&nodes[n]) ? 0 : amount_reached(d, &nodes[n]);
    for (uint32_t n = 0; d->shared > 0 && n < reached->nodes.count; n++) {
        double share = total * d->filling.nodes[n].weight;
        double target = total * d->filling.nodes[n].total / d->shared;
        double over = amount_reached(d, &nodes[n]) - target;
        if (share > 0)
            shortfall = kvs_max(shortfall, ((must_gain(d, n) ? fabs(over) : over) - slack_of(d)) /
                                               kvs_max(target, share));
    }
    return shortfall;
}

static void judge_division(const kvs_division *d, ranked_node *ranked, kvs_best_case *best)
{
    size_t count = 0;
    for (uint32_t n = 0; n < d->filling.node_count; n++) {
        double share = d->shared * d->filling.nodes[n].weight;
        if (share > 0)
            ranked[count++] = (ranked_node){d->filling.nodes[n].total / share - 1, n};
    }
    qsort(ranked, count, sizeof *ranked, fullest_first);
    *best = (kvs_best_case){0};
    judge_level_sets(d, ranked, count, 1, best);
    judge_level_sets(d, ranked, count, -1, best);
    double share = d->shared * d->filling.nodes[best->node].weight;
    bool by_other_load =
        kvs_other_amount(d, best->node) > kvs_max(share, d->classes.fixed[best->node]);
    best->constraint = by_other_load ? KVS_LIMITED_BY_OTHER_LOAD : d->constraint;
}

kvsched_status kvs_find_best_case(const kvsched_cluster *given, const kvsched_cluster *reached,
                                  uint64_t goals, unsigned quantity,
                                  const kvsched_allocator *allocator, kvs_best_case *best)
{
    kvs_division d;
    ranked_node *ranked = kvs_alloc(allocator, given->nodes.count, sizeof *ranked);
    bool allocated = kvs_divide_evenly(&d, given, goals, quantity, allocator) && ranked;
    if (allocated) {
        judge_division(&d, ranked, best);
        best->shortfall = find_shortfall(&d, reached);
    }
    kvs_free(allocator, ranked);
    kvs_division_free(&d);
    return allocated ? KVSCHED_OK : KVSCHED_NO_MEMORY;
}

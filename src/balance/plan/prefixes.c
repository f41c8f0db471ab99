#include "balance/plan/prefixes.h"

#include <math.h>

#include "balance/cluster/export.h"
#include "balance/cluster/load.h"
#include "balance/plan/undo_log.h"
#include "core/minmax.h"

/* The running sum of a plan's bytes depends on the order of its steps, by less than this. */
#define SUM_ERROR_BYTES 0.5

static bool drains(const kvsched_plan *plan, kvs_step step)
{
    return step.op != KVSCHED_SPLIT && kvs_is_draining(kvs_plan_node(plan, step.from));
}

typedef struct prefix_loads {
    double relative[KVS_DIMS]; /* all 0 unless the node is up */
    double highest;
} prefix_loads;

static void add_prefix_load(const kvsched_plan *plan, prefix_loads *nodes, uint32_t n,
                            const double *load, double sign)
{
    const kvs_node *node = kvs_plan_node(plan, n);
    nodes[n].highest = 0;
    for (unsigned dim = 0; dim < plan->cluster->dims && kvs_is_up(node); dim++) {
        nodes[n].relative[dim] +=
            sign * load[dim] * kvs_inverse_fair_share(plan->cluster, node, dim);
        nodes[n].highest = kvs_max(nodes[n].highest, nodes[n].relative[dim]);
    }
}

static kvsched_budget_point point_of(const kvsched_plan *plan, double bytes, uint64_t moves,
                                     double imbalance)
{
    /* Rounded up, so that the same steps are sure to fit a budget of these bytes. */
    bool whole = !plan->totals.splits || !moves;
    return (kvsched_budget_point){
        .struct_size = sizeof(kvsched_budget_point),
        .copied_bytes = moves ? kvs_round_bytes(whole ? bytes : ceil(bytes + SUM_ERROR_BYTES)) : 0,
        .moves = moves,
        .imbalance = imbalance,
    };
}

kvsched_budget_point kvs_whole_point(const kvsched_plan *plan)
{
    return point_of(plan, plan->totals.bytes, plan->totals.moves,
                    kvs_cluster_imbalance(plan->cluster));
}

static kvsched_budget_point prefix_point(const kvsched_plan *plan, const prefix_loads *nodes,
                                         double bytes, uint64_t moves)
{
    double highest = 0;
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++)
        highest = kvs_max(nodes[n].highest, highest);
    return point_of(plan, bytes, moves, highest - 1);
}

/* Undoes the steps on a copy of the loads, from the last to the first. */
static void walk_prefixes(kvsched_plan *into, const kvsched_plan *plan, size_t min_steps,
                          prefix_loads *nodes)
{
    double bytes = plan->totals.bytes;
    uint64_t moves = plan->totals.moves;
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++)
        add_prefix_load(plan, nodes, n, kvs_plan_node(plan, n)->load, 1);
    into->budget_points.items[into->budget_points.count++] =
        prefix_point(plan, nodes, bytes, moves);
    for (size_t i = plan->records.count; i-- > min_steps;) {
        const kvs_step_record *record = &plan->records.items[i];
        double load[KVS_DIMS];
        if (record->step.op == KVSCHED_SPLIT)
            continue;
        if (drains(plan, record->step))
            return;
        kvs_step_load(&record->before, record->step, load);
        add_prefix_load(plan, nodes, record->step.from, load, 1);
        add_prefix_load(plan, nodes, record->step.to, load, -1);
        if (record->step.op != KVSCHED_MOVE_REPLICA)
            continue;
        bytes -= record->before.bytes;
        into->budget_points.items[into->budget_points.count++] =
            prefix_point(plan, nodes, bytes, --moves);
    }
}

kvsched_status kvs_add_prefix_points(kvsched_plan *into, const kvsched_plan *plan, size_t min_steps)
{
    size_t most = 1 + kvs_min_u64(plan->totals.moves, plan->records.count - min_steps);
    prefix_loads *nodes = kvs_alloc(&into->allocator, kvs_plan_node_count(plan), sizeof *nodes);
    bool allocated = nodes && KVS_RESERVE(&into->allocator, into->budget_points, most);
    if (allocated)
        walk_prefixes(into, plan, min_steps, nodes);
    kvs_free(&into->allocator, nodes);
    return allocated ? KVSCHED_OK : KVSCHED_NO_MEMORY;
}

void kvs_cut_to_best_prefix(kvsched_plan *plan, uint64_t max_moves, uint64_t max_bytes)
{
    const kvs_step_record *records = plan->records.items;
    while (!kvs_totals_fit(&plan->totals, max_moves, max_bytes))
        kvs_plan_rollback(plan, plan->records.count - 1);
    size_t best = plan->records.count;
    double lowest = kvs_cluster_imbalance(plan->cluster);
    while (plan->records.count && !drains(plan, records[plan->records.count - 1].step)) {
        kvs_plan_rollback(plan, plan->records.count - 1);
        double imbalance = kvs_cluster_imbalance(plan->cluster);
        if (imbalance < lowest + KVS_LOAD_EPSILON)
            best = plan->records.count, lowest = kvs_min(imbalance, lowest);
    }
    kvs_plan_redo(plan, best);
}

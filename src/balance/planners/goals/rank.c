#include "balance/planners/goals/rank.h"

#include "balance/cluster/load.h"
#include "balance/plan/goal_measure.h"
#include "balance/plan/prefixes.h"
#include "balance/planners/goals/assignment.h"
#include "core/error.h"

/* Removing a fair share of overload is worth this multiple of the cost of emptying a node, as it is
 * to `least-move` where the tolerance is out of reach. */
#define LOAD_WORTH 3
/* Two plans that both miss a goal tie on it, if their worst nodes differ by at most this fraction
 * of a share. So a later goal is not given up for next to nothing. The value is a judgement. */
#define SAME_SHORTFALL 0.002
/* Figures closer than this differ only by rounding errors. */
#define SAME_FIGURE 1e-9

static void count_defects(const kvsched_plan *plan, const kvs_goal_measure *measures,
                          kvs_rank *rank)
{
    uint64_t goals = plan->options.goals;
    rank->shortfalls[KVS_RANK_DRAINING] = (double)kvs_cluster_draining_replicas(plan->cluster);
    if (kvs_has_goal(goals, KVS_REPAIR))
        rank->shortfalls[KVS_RANK_DOWN] = measures[KVS_REPAIR].distance;
    if (kvs_has_goal(goals, KVS_PLACEMENT))
        rank->shortfalls[KVS_RANK_MISPLACED] = measures[KVS_PLACEMENT].distance;
    if (kvs_has_goal(goals, KVS_LOAD) && !measures[KVS_LOAD].met)
        rank->overload = measures[KVS_LOAD].distance - plan->options.tolerance;
}

/* The rows know what the rules leave possible, so they say whether a goal falls short at all. */
static void measure_rows(const kvs_rows *rows, const kvs_goal_measure *measures, kvs_rank *rank)
{
    static const kvs_goal_index goals[KVS_ROW_LOAD] = {KVS_PLACEMENT, KVS_DATA, KVS_LEADERS,
                                                       KVS_GROUPS};
    for (kvs_row_kind kind = 0; kind < KVS_ROW_LOAD; kind++) {
        double violation = kvs_rows_violation(rows, kind);
        rank->shortfalls[KVS_RANK_ROWS + kind] =
            violation > 0 && kind != KVS_ROW_DISK ? measures[goals[kind]].distance : violation;
    }
    for (kvs_row_kind kind = KVS_ROW_LOAD; rank->overload > 0 && kind < rows->kinds; kind++)
        rank->cost += LOAD_WORTH * rows->scale.node_cost * kvs_rows_violation(rows, kind);
}

kvsched_status kvs_rank_plan(const kvsched_plan *plan, kvs_rank *rank)
{
    const kvs_plan_totals *totals = &plan->totals;
    kvs_expense expense = {totals->bytes, (double)(totals->moves + totals->splits),
                           (double)totals->transfers};
    *rank = (kvs_rank){.cost = kvs_expense_cost(plan, expense), .point = kvs_whole_point(plan)};
    kvs_goal_measure measures[KVS_GOAL_COUNT];
    KVS_TRY(kvs_measure_goals(plan->cluster, plan->options.tolerance, &plan->allocator, measures));
    count_defects(plan, measures, rank);
    kvs_rows rows;
    kvsched_status status = kvs_rows_build(&rows, plan, KVS_LOAD_REACHED);
    if (status == KVSCHED_OK)
        measure_rows(&rows, measures, rank);
    kvs_rows_free(&rows);
    return status;
}

/* To meet a goal always beats missing it. */
static int compare_figures(double a, double b, double margin)
{
    if (fabs(a - b) <= margin && (a == 0) == (b == 0))
        return 0;
    return a < b ? -1 : 1;
}

int kvs_shortfalls_compare(const kvs_rank *a, const kvs_rank *b)
{
    int order = 0;
    for (int goal = 0; !order && goal < KVS_RANKED_GOALS; goal++)
        order = compare_figures(a->shortfalls[goal], b->shortfalls[goal], SAME_SHORTFALL);
    return order;
}

int kvs_rank_compare(const kvs_rank *a, const kvs_rank *b, double margin)
{
    int order = kvs_shortfalls_compare(a, b);
    if (!order)
        order = compare_figures(a->overload, b->overload, margin + SAME_FIGURE);
    return order ? order : compare_figures(a->cost, b->cost, 0);
}

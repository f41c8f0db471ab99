#include "balance/planners/budget_curve.h"

#include <stdlib.h>

#include "balance/cluster/load.h"
#include "balance/plan/prefixes.h"
#include "balance/planners/goals/stage.h"
#include "balance/planners/registry.h"
#include "core/error.h"

/* A point is kept if it is the cheapest to make one of these fractions of the whole gain in
 * imbalance. They crowd towards the end, where each further gain costs the most. */
static const double gain_milestones[] = {0, 0.25, 0.5, 0.75, 0.9, 0.99, 1};

/* Imbalances closer than this are equal. It is under the last digit that any report prints. */
#define SAME_IMBALANCE 1e-5

static int cheaper_point_first(const void *left, const void *right)
{
    const kvsched_budget_point *a = left, *b = right;
    if (a->copied_bytes != b->copied_bytes)
        return a->copied_bytes < b->copied_bytes ? -1 : 1;
    if (a->imbalance != b->imbalance)
        return a->imbalance < b->imbalance ? -1 : 1;
    return (a->moves > b->moves) - (a->moves < b->moves);
}

/* Sorts the points, and drops each that a cheaper one matches, or that follows one within the
 * tolerance. Returns how many are left. */
static size_t keep_efficient_points(kvsched_budget_point *points, size_t count, double tolerance)
{
    size_t kept = 1;
    qsort(points, count, sizeof *points, cheaper_point_first);
    for (size_t i = 1; i < count && points[kept - 1].imbalance > tolerance; i++)
        if (points[i].imbalance < points[kept - 1].imbalance - SAME_IMBALANCE)
            points[kept++] = points[i];
    return kept;
}

/* Keeps the milestones, and the cheapest point that does as well as the plan itself. */
static size_t keep_milestones(kvsched_budget_point *points, size_t count, double own_imbalance)
{
    double highest = points[0].imbalance, gain = highest - points[count - 1].imbalance;
    size_t kept = 0, next = 0;
    bool own_is_kept = false;
    for (size_t i = 0; i < count; i++) {
        bool keep = !own_is_kept && points[i].imbalance <= own_imbalance + SAME_IMBALANCE;
        own_is_kept |= keep;
        for (; next < KVS_COUNT(gain_milestones) &&
               highest - points[i].imbalance >= gain_milestones[next] * gain;
             next++)
            keep = true;
        if (keep)
            points[kept++] = points[i];
    }
    return kept;
}

/* The length of the shortest prefix that has every step that a goal above `load` asked for. */
static size_t steps_for_other_goals(const kvsched_plan *plan)
{
    size_t count = plan->options.goals == KVSCHED_GOAL_LOAD ? 0 : plan->records.count;
    for (; count; count--) {
        kvs_reason_kind kind = plan->records.items[count - 1].reason.kind;
        if (kind != KVS_REASON_NONE && kind != KVS_REASON_LOAD && kind != KVS_REASON_MAKE_ROOM &&
            kind != KVS_REASON_DISK && kind != KVS_REASON_TEXT)
            break;
    }
    return count;
}

static kvsched_status add_unbudgeted_points(kvsched_plan *plan, const kvsched_cluster *given)
{
    const kvsched_planner *planner = kvs_planner_find(plan->options.policy);
    kvsched_plan_options options = plan->options;
    kvsched_plan *unbudgeted;
    kvsched_error error;
    options.max_moves = options.max_bytes = UINT64_MAX;
    options.progress = NULL;
    KVS_TRY(kvs_plan_create_empty(given, &options, &unbudgeted, &error));
    kvsched_status status = kvs_plan_goals(unbudgeted, planner, &error);
    if (status == KVSCHED_OK)
        status = kvs_add_prefix_points(plan, unbudgeted, steps_for_other_goals(unbudgeted));
    kvsched_plan_destroy(unbudgeted);
    return status;
}

kvsched_status kvs_plan_find_budget_points(kvsched_plan *plan, const kvsched_cluster *given)
{
    double imbalance = kvs_cluster_imbalance(plan->cluster);
    if (!(plan->options.goals & KVSCHED_GOAL_LOAD) ||
        imbalance <= plan->options.tolerance + KVS_LOAD_EPSILON) {
        plan->budget_points.count = 0;
        return KVSCHED_OK;
    }
    bool from_planner = plan->budget_points.count;
    if (!from_planner && plan->budget_exhausted && !plan->options.custom_policy)
        KVS_TRY(add_unbudgeted_points(plan, given));
    /* With other goals, a planner's points have the plan's own, unless it misses one of those. */
    if (!from_planner || plan->options.goals == KVSCHED_GOAL_LOAD)
        KVS_TRY(kvs_add_prefix_points(
            plan, plan, from_planner ? plan->records.count : steps_for_other_goals(plan)));
    kvsched_budget_point *points = plan->budget_points.items;
    size_t count =
        keep_efficient_points(points, plan->budget_points.count, plan->options.tolerance);
    plan->budget_points.count = keep_milestones(points, count, imbalance);
    return KVSCHED_OK;
}

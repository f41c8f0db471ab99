#include "balance/plan/plan.h"

#include <math.h>
#include <string.h>

#include "balance/cluster/copy.h"
#include "balance/cluster/export.h"
#include "balance/cluster/load.h"
#include "balance/plan/reason_text.h"
#include "core/error.h"
#include "core/sized.h"

/* The number of stages isn't known in advance, so each reports this fraction of what is left. */
#define PROGRESS_PER_STAGE 0.15

static kvsched_status begin_plan(kvsched_plan *plan, const kvsched_cluster *cluster,
                                 kvsched_error *error)
{
    KVS_TRY(kvs_cluster_copy(cluster, &plan->allocator, &plan->cluster, error));
    plan->last_incoming = kvs_alloc(&plan->allocator, cluster->nodes.count, sizeof(uint32_t));
    if (!plan->last_incoming)
        return KVS_NO_MEMORY(error);
    for (size_t n = 0; n < cluster->nodes.count; n++)
        plan->last_incoming[n] = KVS_ABSENT;
    plan->imbalance_before = kvs_cluster_imbalance(cluster);
    /* New ids follow the cluster's, unless that would take them out of a signed integer's range. */
    bool room_above = cluster->highest_region_id < INT64_MAX - UINT32_MAX;
    plan->first_new_id = room_above ? cluster->highest_region_id + 1 : 1;
    return KVSCHED_OK;
}

kvsched_status kvs_plan_create_empty(const kvsched_cluster *cluster,
                                     const kvsched_plan_options *options, kvsched_plan **plan,
                                     kvsched_error *error)
{
    kvsched_plan *made = kvs_alloc(options->base.allocator, 1, sizeof *made);
    if (!made)
        return KVS_NO_MEMORY(error);
    made->allocator = kvs_allocator_copy(options->base.allocator);
    made->options = *options;
    made->options.base.allocator = &made->allocator;
    kvsched_status status = begin_plan(made, cluster, error);
    if (status == KVSCHED_OK)
        *plan = made;
    else
        kvsched_plan_destroy(made);
    return status;
}

void kvsched_plan_destroy(kvsched_plan *plan)
{
    if (!plan)
        return;
    kvsched_allocator allocator = plan->allocator;
    kvsched_cluster_destroy(plan->cluster);
    kvs_free(&allocator, plan->records.items);
    kvs_free(&allocator, plan->reason_texts.items);
    kvs_free(&allocator, plan->last_incoming);
    kvs_free(&allocator, plan->blockers.items);
    for (size_t i = 0; i < plan->warnings.count; i++)
        kvs_free(&allocator, plan->warnings.items[i]);
    kvs_free(&allocator, plan->warnings.items);
    kvs_free(&allocator, plan->budget_points.items);
    kvs_free(&allocator, plan);
}

bool kvsched_plan_action(const kvsched_plan *plan, size_t index, kvsched_action *action,
                         size_t struct_size)
{
    if (!plan || !action || index >= plan->records.count)
        return false;
    const kvs_step_record *record = &plan->records.items[index];
    kvsched_action out = kvs_step_export(plan->cluster, &record->before, record->step);
    if (out.op == KVSCHED_SPLIT)
        out.new_region = kvs_plan_region(plan, record->part)->id;
    kvs_format_reason(plan, record, out.reason, sizeof out.reason);
    kvs_sized_write(action, struct_size, &out, sizeof out);
    return true;
}

bool kvsched_plan_blocker(const kvsched_plan *plan, size_t index, kvsched_blocker *blocker,
                          size_t struct_size)
{
    if (!plan || !blocker || index >= plan->blockers.count)
        return false;
    kvs_sized_write(blocker, struct_size, &plan->blockers.items[index], sizeof *blocker);
    return true;
}

bool kvsched_plan_goal(const kvsched_plan *plan, size_t index, kvsched_goal_report *report,
                       size_t struct_size)
{
    if (!plan || !report || index >= KVS_GOAL_COUNT || !plan->goal_reports[index].name)
        return false;
    kvs_sized_write(report, struct_size, &plan->goal_reports[index], sizeof *report);
    return true;
}

const char *kvsched_plan_warning(const kvsched_plan *plan, size_t index)
{
    return plan && index < plan->warnings.count ? plan->warnings.items[index] : NULL;
}

bool kvsched_plan_budget_point(const kvsched_plan *plan, size_t index, kvsched_budget_point *point,
                               size_t struct_size)
{
    if (!plan || !point || index >= plan->budget_points.count)
        return false;
    kvs_sized_write(point, struct_size, &plan->budget_points.items[index], sizeof *point);
    return true;
}

void kvs_plan_report_progress(kvsched_plan *plan)
{
    const kvsched_plan_options *options = &plan->options;
    plan->progress += (1 - plan->progress) * PROGRESS_PER_STAGE;
    if (options->progress && !options->custom_policy)
        options->progress(options->context, plan->progress);
}

kvsched_status kvs_plan_warn(kvsched_plan *plan, const char *text, size_t length)
{
    char *copy = KVS_RESERVE(&plan->allocator, plan->warnings, 1)
                     ? kvs_alloc(&plan->allocator, length + 1, 1)
                     : NULL;
    if (!copy)
        return KVSCHED_NO_MEMORY;
    plan->warnings.items[plan->warnings.count++] = memcpy(copy, text, length);
    return KVSCHED_OK;
}

const kvsched_cluster *kvsched_plan_cluster(const kvsched_plan *plan)
{
    return plan ? plan->cluster : NULL;
}

/* A plan that ends exactly on the tolerance must not seem to pass it by a rounding error. */
static double imbalance_after(const kvsched_plan *plan)
{
    if (!plan->records.count)
        return plan->imbalance_before;
    double after = kvs_cluster_imbalance(plan->cluster), tolerance = plan->options.tolerance;
    return after > tolerance && after <= tolerance + KVS_LOAD_EPSILON ? tolerance : after;
}

void kvsched_plan_summarize(const kvsched_plan *plan, kvsched_plan_summary *summary,
                            size_t struct_size)
{
    if (!plan || !summary)
        return;
    /* The bytes are rounded up, so that the plan fits a budget of its own figure. Steps that were
     * undone leave rounding errors of less than this in the sum. */
    const double drift_bytes = 0.01;
    kvsched_plan_summary out = {
        .before = plan->imbalance_before,
        .after = imbalance_after(plan),
        .transfers = plan->totals.transfers,
        .moves = plan->totals.moves,
        .splits = plan->totals.splits,
        .copied_bytes = kvs_round_bytes(ceil(plan->totals.bytes - drift_bytes)),
        .action_count = plan->records.count,
        .blocker_count = plan->blockers.count,
        .goals = plan->options.goals,
        .least_bytes = kvs_round_bytes(plan->least_bytes),
    };
    for (size_t i = 0; i < KVS_GOAL_COUNT; i++)
        out.unmet_goals |= plan->goal_reports[i].met_after ? 0 : plan->goal_reports[i].goal;
    kvs_sized_write(summary, struct_size, &out, sizeof out);
}

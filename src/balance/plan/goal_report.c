#include "balance/plan/goal_report.h"

#include <stdio.h>
#include <string.h>

#include "balance/plan/goal_measure.h"
#include "core/error.h"

static kvsched_status copy_cluster_warnings(kvsched_plan *plan)
{
    for (const char *at = plan->cluster->warnings; at && *at; at += strcspn(at, "\n") + 1)
        KVS_TRY(kvs_plan_warn(plan, at, strcspn(at, "\n")));
    return KVSCHED_OK;
}

kvsched_status kvs_plan_report_goals(kvsched_plan *plan, const kvsched_cluster *given)
{
    kvs_goal_measure before[KVS_GOAL_COUNT], after[KVS_GOAL_COUNT];
    KVS_TRY(kvs_measure_goals(given, plan->options.tolerance, &plan->allocator, before));
    KVS_TRY(kvs_measure_goals(plan->cluster, plan->options.tolerance, &plan->allocator, after));
    KVS_TRY(copy_cluster_warnings(plan));
    for (kvs_goal_index goal = 0; goal < KVS_GOAL_COUNT; goal++) {
        kvsched_goal_report *report = &plan->goal_reports[goal];
        *report = (kvsched_goal_report){
            .struct_size = sizeof *report,
            .goal = (kvsched_goal)(1 << goal),
            .requested = kvs_has_goal(plan->options.goals, goal),
            .met_before = before[goal].met,
            .met_after = after[goal].met,
            .name = kvs_goal_name(goal),
            .before = before[goal].distance,
            .after = after[goal].distance,
        };
        if (report->met_after)
            continue;
        snprintf(report->message, sizeof report->message, "The goal %s is unmet.", report->name);
        KVS_TRY(kvs_plan_warn(plan, report->message, strlen(report->message)));
    }
    return KVSCHED_OK;
}

#include "balance/plan/goal_report.h"

#include <inttypes.h>
#include <string.h>

#include "balance/cluster/load.h"
#include "balance/plan/report/placement_messages.h"
#include "balance/plan/report/share_messages.h"

static kvsched_status copy_cluster_warnings(kvsched_plan *plan)
{
    for (const char *at = plan->cluster->warnings; at && *at; at += strcspn(at, "\n") + 1)
        KVS_TRY(kvs_plan_warn(plan, at, strcspn(at, "\n")));
    return KVSCHED_OK;
}

static kvsched_status warn_of(kvsched_plan *plan, const kvs_message *message)
{
    return message->text[0] ? kvs_plan_warn(plan, message->text, strlen(message->text))
                            : KVSCHED_OK;
}

/* Such labels are most likely misspelt. There is one warning, however many groups have them. */
static kvsched_status warn_of_unmatched_labels(kvsched_plan *plan, bool required)
{
    static const kvs_node_set no_nodes;
    kvs_message message = {plan};
    size_t count = 0;
    for (size_t g = 0; g < plan->cluster->groups.count; g++) {
        const kvs_group *group = &plan->cluster->groups.items[g];
        const kvs_node_set *set = required ? group->allowed : group->preferred;
        if (!set || memcmp(set, &no_nodes, sizeof no_nodes) != 0 || count++)
            continue;
        const kvsched_label *labels = required ? group->spec.require : group->spec.prefer_leader;
        size_t label_count = required ? group->spec.require_count : group->spec.prefer_leader_count;
        kvs_say(&message,
                "No node has the labels that the group " KVS_QUOTED_NAME " %s (%.60s=%.60s%s).",
                group->spec.name, required ? "requires" : "prefers for its leaders", labels->key,
                labels->value, label_count > 1 ? ", and more" : "");
    }
    if (count > 1)
        kvs_say(&message, " The same holds for %zu other %s.", count - 1,
                kvs_plural((double)count - 1, "group", "groups"));
    return warn_of(plan, &message);
}

/* Draining nodes come first among the blockers. */
static kvsched_status warn_of_unfinished_drain(kvsched_plan *plan)
{
    uint64_t kept = kvs_cluster_draining_replicas(plan->cluster);
    kvs_message message = {plan, .needed_goals = plan->options.goals};
    if (!kept)
        return KVSCHED_OK;
    const kvsched_blocker *first = &plan->blockers.items[0];
    kvs_say(&message, "%" PRIu64 " %s on draining nodes (%s).", kept,
            kvs_plural((double)kept, "replica stays", "replicas stay"), first->message);
    if (first->cause == KVSCHED_CAUSE_DOWN_REPLICA)
        message.needed_goals |= KVSCHED_GOAL_REPAIR;
    if (first->cause == KVSCHED_CAUSE_BUDGET || message.needed_goals != plan->options.goals)
        kvs_say_flag(&message, "to go on with the drain");
    return warn_of(plan, &message);
}

static kvsched_status report_goal(kvsched_plan *plan, const kvsched_cluster *given,
                                  kvs_goal_index goal, const kvs_goal_measure *before,
                                  const kvs_goal_measure *after)
{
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
        return KVSCHED_OK;
    kvs_message message = {plan, given, after, goal, plan->options.goals | report->goal};
    KVS_TRY(goal == KVS_REPAIR      ? kvs_explain_repair(&message)
            : goal == KVS_PLACEMENT ? kvs_explain_placement(&message)
                                    : kvs_explain_share(&message));
    memcpy(report->message, message.text, sizeof report->message);
    return warn_of(plan, &message);
}

kvsched_status kvs_plan_report_goals(kvsched_plan *plan, const kvsched_cluster *given)
{
    kvs_goal_measure before[KVS_GOAL_COUNT], after[KVS_GOAL_COUNT];
    KVS_TRY(kvs_measure_goals(given, plan->options.tolerance, &plan->allocator, before));
    KVS_TRY(kvs_measure_goals(plan->cluster, plan->options.tolerance, &plan->allocator, after));
    KVS_TRY(copy_cluster_warnings(plan));
    KVS_TRY(warn_of_unmatched_labels(plan, true));
    KVS_TRY(warn_of_unmatched_labels(plan, false));
    KVS_TRY(warn_of_unfinished_drain(plan));
    for (kvs_goal_index goal = 0; goal < KVS_GOAL_COUNT; goal++)
        KVS_TRY(report_goal(plan, given, goal, before, after));
    return KVSCHED_OK;
}

/* Writes a plan, an action to a line. */
#include "json/plan.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "balance/plan/causes.h"
#include "balance/plan/plan.h"
#include "core/number.h"
#include "json/cluster/format.h"
#include "json/field.h"

const char *const kvs_op_names[] = {"transfer_leader", "move_replica", "split"};

/* A split gives the size of its region, by which a replay tells whether it has been made. */
static void write_action(kvs_output *output, const kvsched_cluster *cluster,
                         const kvsched_action *action, double region_bytes)
{
    kvs_output_format(output, "{\"op\": \"%s\"", kvs_op_names[action->op]);
    kvs_json_write_id(output, cluster, ", \"region\": ", action->region);
    if (action->op == KVSCHED_SPLIT) {
        kvs_output_format(output, ", \"share\": %s", kvs_format_real(action->share).text);
        kvs_json_write_id(output, cluster, ", \"new_region\": ", action->new_region);
        kvs_output_format(output, ", \"region_bytes\": %s",
                          kvs_format_real(round(region_bytes)).text);
    } else {
        kvs_json_write_id(output, cluster, ", \"from\": ", action->from);
        kvs_json_write_id(output, cluster, ", \"to\": ", action->to);
    }
    kvs_output_text(output, ", \"reason\": ");
    kvs_json_write_string(output, action->reason);
    kvs_output_text(output, "}");
}

static void write_blocker(kvs_output *output, const kvsched_cluster *cluster,
                          const kvsched_blocker *blocker)
{
    kvs_output_format(output, "{\"cause\": \"%s\"", kvs_cause_name(blocker->cause));
    kvs_json_write_id(output, cluster, ", \"node\": ", blocker->node);
    kvs_json_write_id(output, cluster, ", \"region\": ", blocker->region);
    kvs_output_text(output, ", \"message\": ");
    kvs_json_write_string(output, blocker->message);
    kvs_output_text(output, "}");
}

static void write_assumptions(kvs_output *output, const char *lines)
{
    for (const char *at = lines; at && *at; at += strcspn(at, "\n") + 1) {
        char line[512];
        snprintf(line, sizeof line, "%.*s", (int)strcspn(at, "\n"), at);
        kvs_output_text(output, at == lines ? "\n  " : ",\n  ");
        kvs_json_write_string(output, line);
    }
}

static void write_goal_names(kvs_output *output, uint64_t goals)
{
    const char *separator = "";
    for (size_t i = 0; i < KVS_GOAL_COUNT; i++)
        if (goals >> i & 1) {
            kvs_output_format(output, "%s\"%s\"", separator, kvs_goal_name(i));
            separator = ", ";
        }
}

static void write_goal_report(kvs_output *output, const kvsched_goal_report *report)
{
    kvs_output_format(output, "{\"goal\": \"%s\", \"before\": %s, \"after\": %s, \"met\": %s}",
                      report->name, kvs_format_real(report->before).text,
                      kvs_format_real(report->after).text, report->met_after ? "true" : "false");
}

static void write_budget_point(kvs_output *output, const kvsched_budget_point *point)
{
    kvs_output_format(output,
                      "{\"copied_bytes\": %" PRIu64 ", \"moves\": %" PRIu64 ", \"imbalance\": %s}",
                      point->copied_bytes, point->moves, kvs_format_real(point->imbalance).text);
}

static void write_report(kvs_output *output, const kvsched_plan *plan,
                         const kvsched_plan_summary *summary)
{
    kvsched_goal_report report;
    kvs_output_text(output, " \"goals\": [");
    write_goal_names(output, summary->goals);
    kvs_output_text(output, "], \"unmet_goals\": [");
    write_goal_names(output, summary->unmet_goals);
    kvs_output_text(output, "],\n \"goal_reports\": [");
    for (size_t i = 0; kvsched_plan_goal(plan, i, &report, sizeof report); i++) {
        kvs_output_text(output, i ? ",\n  " : "\n  ");
        write_goal_report(output, &report);
    }
    kvs_output_text(output, "],\n \"budget_points\": [");
    for (size_t i = 0; i < plan->budget_points.count; i++) {
        kvs_output_text(output, i ? ",\n  " : "\n  ");
        write_budget_point(output, &plan->budget_points.items[i]);
    }
    kvs_output_text(output, "],\n \"warnings\": [");
    for (size_t i = 0; i < plan->warnings.count; i++) {
        kvs_output_text(output, i ? ",\n  " : "\n  ");
        kvs_json_write_string(output, plan->warnings.items[i]);
    }
    kvs_output_text(output, "],\n");
}

void kvs_json_write_plan_members(kvs_output *output, const kvsched_plan *plan)
{
    kvsched_plan_summary summary;
    kvsched_action action;
    kvsched_plan_summarize(plan, &summary, sizeof summary);
    kvs_output_format(output,
                      "\"version\": %d, \"tolerance\": %s, \"before\": %s, \"after\": %s, "
                      "\"copied_bytes\": %s, \"least_bytes\": %s,\n",
                      KVS_PLAN_VERSION, kvs_format_real(plan->options.tolerance).text,
                      kvs_format_real(summary.before).text, kvs_format_real(summary.after).text,
                      kvs_format_real((double)summary.copied_bytes).text,
                      kvs_format_real((double)summary.least_bytes).text);
    write_report(output, plan, &summary);
    kvs_output_text(output, " \"assumptions\": [");
    write_assumptions(output, plan->cluster->assumptions);
    kvs_output_text(output, "],\n \"blockers\": [");
    for (size_t i = 0; i < plan->blockers.count; i++) {
        kvs_output_text(output, i ? ",\n  " : "\n  ");
        write_blocker(output, plan->cluster, &plan->blockers.items[i]);
    }
    kvs_output_text(output, "],\n \"actions\": [");
    for (size_t i = 0; kvsched_plan_action(plan, i, &action, sizeof action); i++) {
        kvs_output_text(output, i ? ",\n  " : "\n  ");
        write_action(output, plan->cluster, &action, plan->records.items[i].before.bytes);
    }
    kvs_output_text(output, "]");
}

kvsched_status kvsched_plan_write_json(const kvsched_plan *plan, kvsched_write_fn write,
                                       void *context, kvsched_error *error)
{
    kvs_output output = {write, context, KVSCHED_OK};
    if (!plan)
        return KVS_INVALID(error, "plan is NULL");
    kvs_output_text(&output, "{");
    kvs_json_write_plan_members(&output, plan);
    kvs_output_text(&output, "}\n");
    return kvs_output_finish(&output, error);
}

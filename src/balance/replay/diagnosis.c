#include "balance/replay/diagnosis.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "balance/plan/causes.h"
#include "balance/plan/rules.h"
#include "core/error.h"

KVS_PRINTF(3)
static void set_cause(kvsched_illegal_action *problem, const char *cause, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(problem->message, sizeof problem->message, format, arguments);
    va_end(arguments);
    problem->cause = cause;
}

/* False if the action does start from the region's placement, so that a rule must forbid it. */
static bool explain_mismatch(const kvsched_plan *plan, kvs_step step,
                             kvsched_illegal_action *problem)
{
    const kvs_region *region = kvs_plan_region(plan, step.region);
    bool transfers = step.op == KVSCHED_TRANSFER_LEADER;
    if (step.from == KVS_ABSENT || step.to == KVS_ABSENT)
        set_cause(problem, "no_node", "node %" PRIu64 " is not in the cluster",
                  step.to == KVS_ABSENT ? problem->to : problem->from);
    else if (transfers && region->leader != step.from)
        set_cause(problem, "moved", "node %" PRIu64 " leads the region, not node %" PRIu64,
                  kvs_plan_node(plan, region->leader)->spec.id, problem->from);
    else if (!kvs_has_replica(region, transfers ? step.to : step.from))
        set_cause(problem, "moved", "node %" PRIu64 " holds no replica of the region",
                  transfers ? problem->to : problem->from);
    else if (!transfers && kvs_has_replica(region, step.to))
        set_cause(problem, "moved",
                  "both nodes hold a replica of the region, so the move may be under way");
    return problem->cause != NULL;
}

static void explain_rule(const kvsched_plan *plan, kvs_step step, kvsched_illegal_action *problem)
{
    kvs_verdict verdict = kvs_check_rules(plan, kvs_plan_region(plan, step.region), step);
    kvsched_cause cause = verdict.forbidden ? verdict.cause : KVSCHED_CAUSE_BUDGET;
    if (cause == KVSCHED_CAUSE_NO_TARGET) {
        const kvs_node *to = kvs_plan_node(plan, step.to);
        set_cause(problem, kvs_cause_name(cause), "node %" PRIu64 " is %s", to->spec.id,
                  kvs_is_down(to)       ? "down"
                  : kvs_is_draining(to) ? "draining"
                                        : "cordoned");
        return;
    }
    bool needs_repair = cause == KVSCHED_CAUSE_DOWN_REPLICA && step.op == KVSCHED_MOVE_REPLICA &&
                        kvs_is_down(kvs_plan_node(plan, step.from)) &&
                        !kvs_has_goal(plan->options.goals, KVS_REPAIR);
    set_cause(problem, kvs_cause_name(cause), "the region %s%s", kvs_cause_text(cause),
              needs_repair ? ", and only the goal repair may move that" : "");
}

void kvs_diagnose_action(const kvsched_plan *plan, const kvs_subject *subject,
                         const kvsched_action *action, kvsched_illegal_action *problem)
{
    const kvs_map *nodes = &plan->cluster->node_index;
    kvs_step step = {action->op, subject->region, kvs_map_get(nodes, action->from),
                     kvs_map_get(nodes, action->to), action->share};
    problem->cause = NULL;
    if (subject->region == KVS_ABSENT)
        set_cause(problem, "no_region", "%s",
                  subject->is_part ? "the split that would make the region is illegal"
                                   : "the region is not in the cluster");
    else if (action->op == KVSCHED_SPLIT || !explain_mismatch(plan, step, problem))
        explain_rule(plan, step, problem);
}

/* Replays a plan, and compares each figure that the plan states with the replay's own. */
#include "balance/replay.h"

#include <math.h>
#include <stdlib.h>

/* Two sums of the same numbers, in different orders, differ by less than this fraction. */
#define ROUNDING 1e-9

static bool agree(double a, double b)
{
    return fabs(a - b) < ROUNDING * fmax(1, fabs(b));
}

static void replay_actions(replay *r, const kvsched_plan *plan, const kvsched_plan_options *options,
                           test_outcome *outcome)
{
    const kvsched_plan_summary *said = &outcome->summary;
    uint64_t counts[KVSCHED_SPLIT + 1] = {0};
    double copied_bytes = 0;
    kvsched_action action;
    for (size_t i = 0; kvsched_plan_action(plan, i, &action, sizeof action); i++) {
        const replay_node *to = action.op == KVSCHED_SPLIT ? NULL : replay_node_of(r, action.to);
        double before = to ? replay_excess(to) : 0;
        const char *rule = replay_broken_rule(r, &action, options);
        if (rule)
            ck_abort_msg("action %zu (%s): %s", i, action.reason, rule);
        ASSERT(action.reason[0]);
        replay_apply(r, &action);
        if (to && replay_excess(to) > before)
            outcome->peak = fmax(outcome->peak, replay_excess(to));
        if (action.op == KVSCHED_MOVE_REPLICA)
            copied_bytes += replay_region_of(r, action.region)->bytes;
        counts[action.op]++;
    }
    ASSERT(fabs(copied_bytes - (double)said->copied_bytes) <= 1);
    ASSERT(counts[KVSCHED_TRANSFER_LEADER] == said->transfers &&
           counts[KVSCHED_MOVE_REPLICA] == said->moves && counts[KVSCHED_SPLIT] == said->splits);
    ASSERT(said->moves <= options->max_moves && said->copied_bytes <= options->max_bytes);
    ASSERT(said->least_bytes <= said->copied_bytes);
}

static void check_distance(const char *goal, double said, bool said_met, double measured,
                           double limit)
{
    if (!agree(said, measured))
        ck_abort_msg("%s: the plan says %.12g, and the replay %.12g", goal, said, measured);
    ASSERT(said_met == (measured <= limit) || (limit > 0 && agree(measured, limit)) ||
           (measured > 0 && measured < ROUNDING));
}

static bool has_warning(const kvsched_plan *plan, const char *text)
{
    for (size_t i = 0; kvsched_plan_warning(plan, i); i++)
        if (!strcmp(kvsched_plan_warning(plan, i), text))
            return true;
    return false;
}

static void check_goals(const kvsched_plan *plan, const kvsched_plan_options *options,
                        bool placement_is_exact, test_outcome *outcome)
{
    for (size_t goal = 0; goal < TEST_GOALS; goal++) {
        kvsched_goal_report *said = &outcome->goals[goal];
        double limit = goal < TEST_DATA ? 0 : options->tolerance;
        ASSERT(kvsched_plan_goal(plan, goal, said, sizeof *said) && said->goal == 1U << goal);
        ASSERT(said->requested == !!(options->goals & said->goal));
        ASSERT(said->met_after == !(outcome->summary.unmet_goals & said->goal));
        ASSERT(said->met_after ? !said->message[0] : has_warning(plan, said->message));
        if (goal == TEST_PLACEMENT && !placement_is_exact)
            continue;
        check_distance(said->name, said->before, said->met_before, outcome->before[goal], limit);
        check_distance(said->name, said->after, said->met_after, outcome->after[goal], limit);
    }
}

static void check_plan(const kvsched_cluster *cluster, const kvsched_plan *plan,
                       const kvsched_plan_options *options, test_outcome *outcome)
{
    replay r;
    replay_start(&r, cluster, outcome->summary.action_count);
    replay_measure_goals(&r, outcome->before);
    replay_actions(&r, plan, options, outcome);
    if (options->goals & (KVSCHED_GOAL_REPAIR | KVSCHED_GOAL_PLACEMENT))
        replay_set_fair_shares(&r);
    bool placement_is_exact = replay_measure_goals(&r, outcome->after);
    ASSERT(agree(outcome->summary.before, outcome->before[TEST_LOAD]));
    ASSERT(agree(outcome->summary.after, outcome->after[TEST_LOAD]));
    check_goals(plan, options, placement_is_exact, outcome);
    free(r.regions);
}

test_outcome test_plan(const kvsched_cluster *cluster, const kvsched_plan_options *options)
{
    test_outcome outcome = {0};
    kvsched_plan_options defaults = test_plan_options("least-move");
    kvsched_cluster_summary after;
    kvsched_plan *plan;
    ASSERT_OK(kvsched_plan_create(cluster, options, &plan, NULL));
    kvsched_plan_summarize(plan, &outcome.summary, sizeof outcome.summary);
    kvsched_plan_blocker(plan, 0, &outcome.first_blocker, sizeof outcome.first_blocker);
    kvsched_cluster_summarize(kvsched_plan_cluster(plan), &after, sizeof after);
    outcome.draining_replicas = after.draining_replicas;
    check_plan(cluster, plan, options ? options : &defaults, &outcome);
    kvsched_plan_destroy(plan);
    return outcome;
}

#include "balance/planners/goals/stage.h"

#include "balance/plan/undo_log.h"
#include "balance/planners/goals/load_turns.h"
#include "balance/planners/goals/searches.h"
#include "balance/planners/invoke.h"
#include "balance/planners/least_move/planner.h"
#include "core/error.h"

/* The budget points come from plans whose budgets are these fractions of the way from the bytes for
 * the goals before `load` to the bytes for all. The first slices buy the most. */
static const double budget_slices[] = {0, 0.15, 0.45};

/* The shares of the host's effort for each of those plans, and for each within the host's budget.
 * The values are heuristic, and trade a little quality for much time. */
#define SLICE_EFFORT 0.03
#define BUDGETED_EFFORT 0.4

enum {
    /* A larger cluster gets none of the plans that take several times as long as the first. */
    MAX_REGIONS_FOR_MANY_PLANS = 20000
};

typedef struct stages {
    kvs_candidates candidates;
    double effort;   /* the host's */
    bool with_load;  /* `least-move` plans for the goal `load` */
    bool many_plans; /* the cluster is small, and the host allows some effort */
    kvs_node *first_nodes;
    kvs_candidate base;  /* with no budget, for the goals before `load` */
    kvs_candidate whole; /* with no budget, for all goals */
    kvs_candidate trial; /* the best under the budget that is being tried */
    kvs_candidate chosen;
} stages;

static void set_limits(const stages *s, uint64_t max_moves, uint64_t max_bytes, double effort_share)
{
    kvsched_plan_options *options = &s->candidates.plan->options;
    options->max_moves = max_moves;
    options->max_bytes = max_bytes;
    options->effort = effort_share * s->effort;
}

static void start_over(const stages *s)
{
    kvsched_plan *plan = s->candidates.plan;
    kvs_plan_restart(plan, s->first_nodes);
    kvs_follow_shares(plan);
    plan->budget_exhausted = false;
}

static kvs_load_aim first_load_aim(const stages *s)
{
    return s->with_load ? KVS_LOAD_STEERED : KVS_LOAD_IGNORED;
}

/* Offers the plan as the start of `best`, and goes on to the load. */
static kvsched_status complete_plan(stages *s, kvs_candidate *best)
{
    best->exists = false;
    KVS_TRY(kvs_offer_plan(&s->candidates, best, 0));
    return s->with_load ? kvs_take_load_turns(&s->candidates, best) : KVSCHED_OK;
}

static kvsched_status plan_without_budget(stages *s)
{
    kvsched_plan *plan = s->candidates.plan;
    set_limits(s, UINT64_MAX, UINT64_MAX, 1);
    start_over(s);
    KVS_TRY(kvs_meet_goals(plan, first_load_aim(s)));
    s->base.exists = s->whole.exists = false;
    KVS_TRY(kvs_offer_plan(&s->candidates, &s->base, 0));
    KVS_TRY(kvs_keep_if_better(&s->whole, plan, &s->base.rank, 0));
    return s->with_load ? kvs_take_load_turns(&s->candidates, &s->whole) : KVSCHED_OK;
}

static kvsched_status plan_load_from_base(stages *s)
{
    KVS_TRY(kvs_restore_candidate(s->candidates.plan, &s->base));
    return complete_plan(s, &s->trial);
}

static kvsched_status plan_slices(stages *s)
{
    uint64_t least = s->base.rank.point.copied_bytes, most = s->whole.rank.point.copied_bytes;
    for (size_t i = 0; most > least && i < KVS_COUNT(budget_slices); i++) {
        uint64_t slice = (uint64_t)(budget_slices[i] * (double)(most - least));
        set_limits(s, UINT64_MAX, least + slice, SLICE_EFFORT);
        KVS_TRY(plan_load_from_base(s));
    }
    return KVSCHED_OK;
}

/* A search for several goals may meet an early one by dearer steps that also serve a later one.
 * That saves bytes in all, but a short budget would end before the early goal is met. */
static kvsched_status meet_goals_in_turn(kvsched_plan *plan)
{
    uint64_t goals = plan->options.goals;
    kvsched_status status = KVSCHED_OK;
    plan->options.goals &= KVSCHED_GOAL_LOAD;
    for (kvs_goal_index goal = 0; status == KVSCHED_OK && plan->options.goals != goals; goal++) {
        if (!kvs_has_goal(goals, goal))
            continue;
        /* Once the budget is spent, the other goals have only transfers to share. */
        plan->options.goals |= plan->budget_exhausted ? goals : UINT64_C(1) << goal;
        status = kvs_meet_goals(plan, KVS_LOAD_IGNORED);
    }
    plan->options.goals = goals;
    return status;
}

static kvsched_status plan_within_budget(stages *s)
{
    kvs_candidates *c = &s->candidates;
    start_over(s);
    set_limits(s, c->max_moves, c->max_bytes, BUDGETED_EFFORT);
    if (kvs_fits_host_budget(c, &s->base))
        return plan_load_from_base(s);
    KVS_TRY(meet_goals_in_turn(c->plan));
    KVS_TRY(complete_plan(s, &s->trial));
    if (!s->many_plans)
        return KVSCHED_OK;
    start_over(s);
    KVS_TRY(kvs_meet_goals(c->plan, first_load_aim(s)));
    return complete_plan(s, &s->trial);
}

/* Depends on no earlier pass, so it finds just what a plan with these options alone would. */
static kvsched_status run_pass(stages *s)
{
    kvs_candidates *c = &s->candidates;
    size_t first_rank = c->ranks.count;
    c->affordable.exists = false;
    KVS_TRY(plan_without_budget(s));
    bool fits = kvs_fits_host_budget(c, &s->whole);
    if (s->with_load && s->many_plans && (!fits || s->whole.rank.overload > 0))
        KVS_TRY(plan_slices(s));
    if (!fits)
        KVS_TRY(plan_within_budget(s));
    kvs_forget_dearer_plans(c, first_rank, &s->whole.rank);
    kvs_candidate *found = fits ? &s->whole : &c->affordable;
    found->budget_exhausted = !fits;
    if (!s->chosen.exists || kvs_rank_compare(&found->rank, &s->chosen.rank, 0) < 0) {
        kvs_candidate former = s->chosen;
        s->chosen = *found;
        *found = former;
        c->plan->unbudgeted = fits ? (kvsched_budget_point){0} : s->whole.rank.point;
    }
    return KVSCHED_OK;
}

static kvsched_status choose_plan(stages *s)
{
    kvsched_plan *plan = s->candidates.plan;
    KVS_TRY(run_pass(s));
    if (plan->options.split && s->many_plans && !kvs_rank_is_flawless(&s->chosen.rank)) {
        start_over(s);
        plan->options.split = false;
        KVS_TRY(run_pass(s));
    }
    KVS_TRY(kvs_restore_candidate(plan, &s->chosen));
    return kvs_list_candidate_points(&s->candidates);
}

static kvsched_status run_stages(kvsched_plan *plan, bool with_load)
{
    kvsched_plan_options given = plan->options;
    stages s = {{plan, given.max_moves, given.max_bytes},
                given.effort,
                with_load,
                given.effort > 0 && plan->cluster->regions.count <= MAX_REGIONS_FOR_MANY_PLANS};
    s.first_nodes = kvs_plan_copy_nodes(plan);
    if (!s.first_nodes)
        return KVSCHED_NO_MEMORY;
    /* Another planner has its own idea of load, which is not to rank these plans. */
    if (!with_load)
        plan->options.goals &= ~(uint64_t)KVSCHED_GOAL_LOAD;
    kvsched_status status = choose_plan(&s);
    if (status != KVSCHED_OK)
        start_over(&s); /* it may be over the budget */
    plan->options = given;
    kvs_candidate_free(plan, &s.base);
    kvs_candidate_free(plan, &s.whole);
    kvs_candidate_free(plan, &s.trial);
    kvs_candidate_free(plan, &s.chosen);
    kvs_candidates_free(&s.candidates);
    kvs_free(&plan->allocator, s.first_nodes);
    return status;
}

kvsched_status kvs_plan_goals(kvsched_plan *plan, const kvsched_planner *planner,
                              kvsched_error *error)
{
    const kvsched_plan_options *options = &plan->options;
    bool for_load = kvs_has_goal(options->goals, KVS_LOAD);
    if (options->goals == KVSCHED_GOAL_LOAD)
        return kvs_planner_has_work(planner, plan->cluster, options)
                   ? kvs_invoke_planner(plan, planner, error)
                   : KVSCHED_OK;
    if (!for_load || planner->plan == kvs_least_move_planner.plan)
        return run_stages(plan, for_load);
    KVS_TRY(run_stages(plan, false));
    KVS_TRY(kvs_add_planner_steps(plan, planner, error));
    /* These were each found for only a part of the plan. */
    plan->budget_points.count = 0;
    plan->unbudgeted = (kvsched_budget_point){0};
    return KVSCHED_OK;
}

#include "balance/planners/registry.h"

#include <stdio.h>

#include "balance/clusters.h"
#include "balance/plan/plan.h"
#include "sim/planners/registry.h"
#include "tools/sim/balance/trial.h"

TEST(the_simulators_list_starts_with_every_built_in_planner)
{
    size_t count = 0;
    for (; kvs_planner_name(count); count++)
        ck_assert_str_eq(sim_planner_name(count), kvs_planner_name(count));
    ck_assert(count && sim_planner_name(count));
}

/* A planner that shared a name would never be chosen, and so never be tested. */
TEST(no_two_planners_share_a_name)
{
    for (size_t p = 0; sim_planner_name(p); p++)
        for (size_t earlier = 0; earlier < p; earlier++)
            ck_assert_str_ne(sim_planner_name(p), sim_planner_name(earlier));
}

static void assert_lists_every_planner(const char *command, const char *format)
{
    test_exit run = test_run("%s", command);
    ck_assert_int_eq(run.status, 0);
    for (size_t p = 0; sim_planner_name(p); p++) {
        char entry[100];
        snprintf(entry, sizeof entry, format, sim_planner_name(p));
        ASSERT_CONTAINS(run.out, entry);
    }
}

TEST(both_comparisons_and_the_manual_have_every_planner)
{
    assert_lists_every_planner("$KVSCHED plan examples/cluster.json --compare --format json",
                               "\"%s\"");
    assert_lists_every_planner(
        "$KVSCHED sim balance examples/cluster.json --minutes 1 --compare --format json", "\"%s\"");
    assert_lists_every_planner("cat docs/planning.md", "`%s`");
}

/* run_trial() fails on any order that is illegal or passes a cap. */
TEST(every_planner_gives_legal_orders_under_the_manager_despite_faults)
{
    for (size_t p = 0; sim_planner_name(p); p++) {
        char settings[100];
        snprintf(settings, sizeof settings, "policy=%s minutes=8 lose=0.1 late=0.1 fail=0.1",
                 sim_planner_name(p));
        const sim_balance_result *run =
            run_trial((sim_sample){6, 60, 1, .adjust_node = give_paper_speeds}, settings);
        ck_assert_msg(actions_after(run, 0), "%s did nothing", sim_planner_name(p));
    }
}

/* The planner runs alone here, without the last pass that would fill in a missing reason. With no
 * effort there is no linear program, in which a step may have no price. */
TEST_EACH(every_built_in_planner_records_a_reason_with_each_step, 10)
{
    kvsched_cluster *cluster = test_random_cluster(_i);
    size_t steps = 0;
    for (size_t p = 0; kvs_planner_name(p); p++) {
        const kvsched_planner *planner = kvs_planner_find(kvs_planner_name(p));
        kvsched_plan_options options = test_plan_options(planner->name);
        kvsched_plan *plan;
        options.effort = 0;
        ASSERT_OK(kvs_plan_create_empty(cluster, &options, &plan, NULL));
        ASSERT_OK(planner->plan(planner->context, plan, &options, NULL));
        for (size_t i = 0; i < plan->records.count; i++, steps++)
            ASSERT(plan->records.items[i].reason.kind != KVS_REASON_NONE);
        kvsched_plan_destroy(plan);
    }
    ck_assert(steps);
    kvsched_cluster_destroy(cluster);
}

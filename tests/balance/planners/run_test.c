#include <math.h>
#include <stdlib.h>

#include "balance/clusters.h"
#include "sim/planners/registry.h"

static const char *policy;
static kvsched_cluster *given;

static kvsched_status plan_given(const kvsched_allocator *allocator)
{
    kvsched_plan_options options = test_plan_options(policy);
    kvsched_plan *plan = NULL;
    options.base.allocator = allocator;
    options.effort = 0.002;
    options.max_moves = 5;
    kvsched_status status = kvsched_plan_create(given, &options, &plan, NULL);
    ASSERT(!plan == (status != KVSCHED_OK));
    kvsched_plan_destroy(plan);
    return status;
}

TEST_EACH(planning_survives_each_failed_allocation, 3)
{
    given = test_random_cluster(_i);
    for (size_t p = 0; (policy = sim_planner_name(p)); p++)
        fail_each_allocation(plan_given);
    kvsched_cluster_destroy(given);
}

static char *plan_as_json(uint64_t seed)
{
    kvsched_cluster *cluster = test_random_cluster(seed);
    test_output output = {0};
    kvsched_plan *plan;
    ASSERT_OK(kvsched_plan_create(cluster, NULL, &plan, NULL));
    kvsched_cluster_destroy(cluster);
    ASSERT_OK(kvsched_plan_write_json(plan, test_capture, &output, NULL));
    kvsched_plan_destroy(plan);
    return output.text;
}

TEST(a_plan_outlives_its_cluster_and_is_the_same_each_time)
{
    char *first = plan_as_json(1), *second = plan_as_json(1);
    ASSERT_CONTAINS(first, "\"op\"");
    ck_assert(!strcmp(first, second));
    free(first);
    free(second);
}

static void note_progress(void *context, double fraction)
{
    double *last = context;
    ASSERT(fraction > *last);
    *last = fraction;
}

TEST(progress_rises_to_one_with_any_planner)
{
    kvsched_cluster *cluster = test_random_cluster(1);
    for (size_t p = 0; sim_planner_name(p); p++) {
        kvsched_plan_options options = test_plan_options(sim_planner_name(p));
        double last = 0;
        options.progress = note_progress;
        options.context = &last;
        test_plan(cluster, &options);
        ck_assert_double_eq(last, 1);
    }
    kvsched_cluster_destroy(cluster);
}

TEST(bad_options_are_named)
{
    kvsched_cluster *cluster = test_cluster(1, NULL);
    kvsched_plan_options options = test_plan_options("no-such");
    kvsched_plan *plan = NULL;
    kvsched_error error;
    ck_assert_int_eq(kvsched_plan_create(cluster, &options, &plan, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "least-move");
    options = test_plan_options("libra");
    options.tolerance = NAN;
    ck_assert_int_eq(kvsched_plan_create(cluster, &options, &plan, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "tolerance");
    ck_assert(!plan);
    kvsched_cluster_destroy(cluster);
}

static void all_draining(kvsched_node *node)
{
    node->state = KVSCHED_NODE_DRAINING;
}

TEST_EACH(a_cluster_with_no_up_node_is_refused, 2)
{
    kvsched_cluster *cluster = test_cluster(_i, all_draining);
    kvsched_plan *plan;
    kvsched_error error;
    ck_assert_int_eq(kvsched_plan_create(cluster, NULL, &plan, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "up");
    kvsched_cluster_destroy(cluster);
}

TEST(a_cap_on_leaders_under_1_and_a_planner_with_no_function_are_rejected)
{
    kvsched_cluster *cluster = test_cluster(1, NULL);
    kvsched_plan_options options = test_plan_options("alor");
    kvsched_plan *plan;
    kvsched_error error;
    options.leader_cap = 0.5;
    ck_assert_int_eq(kvsched_plan_create(cluster, &options, &plan, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "leader_cap: 0.5");
    options.leader_cap = 1;
    options.custom_policy = &(kvsched_planner){sizeof(kvsched_planner), "own"};
    ck_assert_int_eq(kvsched_plan_create(cluster, &options, &plan, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "no `plan` function");
    kvsched_cluster_destroy(cluster);
}

TEST(null_arguments_are_errors_or_do_nothing)
{
    kvsched_cluster *cluster = test_cluster(1, NULL);
    kvsched_plan *plan;
    kvsched_action action = {sizeof action};
    kvsched_blocker blocker;
    kvsched_plan_summary summary = {.moves = 7};
    ck_assert_int_eq(kvsched_plan_create(NULL, NULL, &plan, NULL), KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_plan_create(cluster, NULL, NULL, NULL), KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_plan_add(NULL, &action, NULL), KVSCHED_INVALID);
    ck_assert(!kvsched_plan_action(NULL, 0, &action, sizeof action));
    ck_assert(!kvsched_plan_blocker(NULL, 0, &blocker, sizeof blocker));
    ck_assert(!kvsched_plan_cluster(NULL));
    kvsched_plan_summarize(NULL, &summary, sizeof summary);
    ck_assert_uint_eq(summary.moves, 7);
    kvsched_cluster_destroy(cluster);
}

static kvsched_status give_up(void *with_message, kvsched_plan *plan,
                              const kvsched_plan_options *options, kvsched_error *error)
{
    (void)plan, (void)options;
    if (with_message)
        *error = (kvsched_error){KVSCHED_REFUSED, "the quota service is away"};
    return KVSCHED_REFUSED;
}

TEST_EACH(a_planners_failure_reaches_the_host_and_progress_does_not_end, 2)
{
    kvsched_cluster *cluster = test_cluster(1, NULL);
    kvsched_planner custom = test_custom_planner(give_up, _i ? &_i : NULL);
    kvsched_plan_options options = test_plan_options("least-move");
    kvsched_plan *plan = NULL;
    kvsched_error error = {0};
    double progress = 0;
    options.custom_policy = &custom;
    options.progress = note_progress;
    options.context = &progress;
    ck_assert_int_eq(kvsched_plan_create(cluster, &options, &plan, &error), KVSCHED_REFUSED);
    ck_assert_str_eq(error.message,
                     _i ? "the quota service is away" : kvsched_status_text(KVSCHED_REFUSED));
    ck_assert(!plan && progress == 0);
    kvsched_cluster_destroy(cluster);
}

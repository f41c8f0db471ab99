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

TEST_EACH(planning_survives_each_failed_allocation, 4)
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

TEST(a_finished_plan_takes_no_action)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    test_add_region(cluster, test_region(1, "12", 0, 0));
    kvsched_action action = {sizeof action, KVSCHED_TRANSFER_LEADER, 0, 1, 1, 2};
    kvsched_plan *plan;
    ASSERT_OK(kvsched_plan_create(cluster, NULL, &plan, NULL));
    ck_assert_int_eq(kvsched_plan_add(plan, &action, NULL), KVSCHED_INVALID);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

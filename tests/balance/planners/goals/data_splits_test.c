#include "balance/planners/goals/jobs.h"

TEST(regions_too_large_for_the_tolerance_are_split)
{
    kvsched_cluster *cluster = test_cluster(4, NULL);
    kvsched_plan_options options = job_options(KVSCHED_GOAL_DATA);
    for (uint64_t id = 1; id <= 6; id++)
        test_add_region(cluster, test_region(id, "123", 1, 1));
    test_outcome outcome = test_plan(cluster, &options);
    ASSERT(outcome.goals[TEST_DATA].met_after);
    ck_assert_uint_le(outcome.summary.splits, 4);
    options.split = false;
    ASSERT(!test_plan(cluster, &options).goals[TEST_DATA].met_after);
    kvsched_cluster_destroy(cluster);
}

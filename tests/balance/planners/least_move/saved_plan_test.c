#include "balance/planners/least_move/saved_plan.h"

#include <math.h>

#include "balance/clusters.h"
#include "balance/plan/invariants.h"
#include "balance/plan/undo_log.h"

TEST(skipping_a_split_drops_its_parts_step_and_the_others_keep_their_parts_and_reasons)
{
    kvsched_cluster *cluster = test_cluster(3, NULL);
    test_add_region(cluster, test_region(1, "1", 10, 10));
    test_add_region(cluster, test_region(2, "2", 10, 10));
    kvsched_plan_options options = test_plan_options("least-move");
    kvs_search search = {.first_part = 2, .ceiling = INFINITY};
    kvs_saved_plan saved = {0};
    ASSERT_OK(kvs_plan_create_empty(cluster, &options, &search.plan, NULL));
    for (uint32_t i = 0; i < 2; i++) {
        ASSERT_OK(kvs_plan_push(search.plan, kvs_split(i, 0.25), kvs_load_reason(i, i)));
        ASSERT_OK(kvs_plan_push(search.plan, kvs_move(2 + i, i, 2), kvs_load_reason(i, i)));
    }
    ASSERT_OK(kvs_save_plan(&search, &saved));

    saved.steps.items[0].skipped = true;
    ASSERT_OK(kvs_restore_plan(&search, &saved));
    kvs_plan_check(search.plan);
    const kvs_step_record *records = search.plan->records.items;
    ck_assert_uint_eq(search.plan->records.count, 2);
    ck_assert(records[0].step.region == 1 && records[1].step.region == records[0].part);
    for (int i = 0; i < 2; i++)
        ck_assert(records[i].reason.kind == KVS_REASON_LOAD && records[i].reason.node == 1 &&
                  records[i].reason.dim == 1);

    ASSERT_OK(kvs_restore_plan(&search, &saved));
    ck_assert_uint_eq(search.plan->records.count, 4);
    kvs_saved_plan_free(&search, &saved);
    kvs_free(&search.plan->allocator, search.latest_step.items);
    kvsched_plan_destroy(search.plan);
    kvsched_cluster_destroy(cluster);
}

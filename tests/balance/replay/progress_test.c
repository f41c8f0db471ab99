/* Real plans, checked at each stage of being carried out. */
#include <stdlib.h>

#include "balance/clusters.h"
#include "balance/plan/plan.h"
#include "balance/plan/undo_log.h"

/* The cluster after the plan's first `count` actions, as the cluster of a new plan. */
static kvsched_plan *carry_out(const kvsched_cluster *cluster, const kvsched_plan *plan,
                               size_t count)
{
    kvsched_plan *partial;
    ASSERT_OK(kvs_plan_create_empty(cluster, &plan->options, &partial, NULL));
    for (size_t i = 0; i < count; i++)
        ASSERT_OK(kvs_plan_push(partial, plan->records.items[i].step, kvs_no_reason()));
    return partial;
}

static void assert_same_placement(const kvsched_cluster *a, const kvsched_cluster *b)
{
    kvsched_node one, other;
    for (size_t n = 0; kvsched_cluster_node(a, n, &one, sizeof one); n++) {
        ASSERT(kvsched_cluster_node(b, n, &other, sizeof other));
        ck_assert_uint_eq(one.replica_count, other.replica_count);
        ck_assert_uint_eq(one.leader_count, other.leader_count);
        ck_assert_double_eq_tol(one.load[0], other.load[0], 1e-9 * (1 + one.load[0]));
    }
}

TEST_EACH(what_remains_of_a_plan_is_legal_and_ends_where_the_plan_does, 40)
{
    kvsched_cluster *cluster = test_random_full_cluster(_i);
    kvsched_plan_options options = test_plan_options(_i % 4 ? "least-move" : "libra");
    kvsched_plan *plan;
    test_output json = {0};
    test_randomize_options(&options, _i);
    options.effort = 0;
    ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
    ASSERT_OK(kvsched_plan_write_json(plan, test_capture, &json, NULL));
    kvsched_file saved = {sizeof saved, .bytes = json.text, json.size};
    for (size_t thirds = 0; thirds <= 3; thirds++) {
        size_t done = plan->records.count * thirds / 3;
        kvsched_plan *partial = carry_out(cluster, plan, done);
        kvsched_replay *replay;
        kvsched_replay_summary summary;
        ASSERT_OK(kvsched_replay_create(partial->cluster, &saved, NULL, &replay, NULL));
        kvsched_replay_summarize(replay, &summary, sizeof summary);
        ck_assert_uint_eq(summary.illegal, 0);
        ASSERT(done || !summary.done);
        assert_same_placement(plan->cluster, kvsched_replay_plan(replay)->cluster);
        kvsched_replay_destroy(replay);
        kvsched_plan_destroy(partial);
    }
    free(json.text);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

#include <jansson.h>
#include <stdlib.h>

#include "sim/balance/sample.h"
#include "support/test.h"

static void write_cluster(void)
{
    static const char cluster[] =
        "{\"version\": 1, \"dimensions\": [\"reads\"], \"nodes\": [{\"id\": 1}, {\"id\": 2}],"
        " \"regions\": [{\"id\": 7, \"bytes\": 104857600, \"replicas\": [1], \"leader\": 1,"
        " \"leader_load\": [0.004], \"follower_load\": [0]}]}";
    test_write_file("c.json", cluster, sizeof cluster - 1);
}

#define SIM "$KVSCHED sim balance $SCRATCH/c.json --minutes 10 "

static double number(const json_t *object, const char *name)
{
    ck_assert(json_is_number(json_object_get(object, name)));
    return json_number_value(json_object_get(object, name));
}

TEST(the_log_is_a_plan_with_times_and_true_shares)
{
    write_cluster();
    test_exit run = test_run(SIM "--noise 0 --log $SCRATCH/log >&2 && cat $SCRATCH/log");
    ASSERT_CONTAINS(run.err, "least-move has no work");
    json_t *log = json_loads(run.out, 0, NULL), *actions = json_object_get(log, "actions");
    ck_assert_uint_eq(json_array_size(actions), 2);
    json_t *split = json_array_get(actions, 0), *move = json_array_get(actions, 1);
    double share = number(split, "share");
    ck_assert_double_eq(number(log, "before"), 1);
    ck_assert_double_eq_tol(number(log, "after"), 2 * (share > 0.5 ? share : 1 - share) - 1, 1e-9);
    ck_assert_double_eq(number(split, "new_region"), 8);
    ck_assert_double_gt(number(move, "time_s"), number(split, "time_s") + 60);
    ASSERT_CONTAINS(json_string_value(json_object_get(move, "reason")), "share of reads");
    json_decref(log);
}

TEST(compare_runs_every_policy)
{
    write_cluster();
    json_t *report = json_loads(test_run(SIM "--compare --format json").out, 0, NULL);
    json_t *runs = json_object_get(report, "runs");
    ck_assert_uint_eq(json_array_size(runs), 9);
    ck_assert_double_lt(number(json_array_get(runs, 0), "after"), 0.06);
    ck_assert_double_eq(number(json_array_get(runs, 8), "after"), 1);
    json_decref(report);
    ASSERT_CONTAINS(test_run(SIM "--compare --speeds 2:1").out, "slow leaders");
}

TEST(the_floor_is_in_the_files_units)
{
    write_cluster();
    ASSERT_CONTAINS(test_run(SIM "--cpu-floor 0.005").out, "under its floor");
    ASSERT_CONTAINS(test_run(SIM "--cpu-floor 0.003").out, "has no work");
}

TEST_EACH(a_mistake_is_named_and_leaves_the_log_alone, 5)
{
    static const char *const cases[][2] = {
        {"--speeds 3:x", "\"speeds\" has \"3:x\""},
        {"--speeds 1:1:0", "speeds"},
        {"--noise -1", "noise"},
        {"--policy none", "none"},
        {"$SCRATCH/absent.json", "absent.json"},
    };
    write_cluster();
    test_exit run =
        test_run("echo kept > $SCRATCH/log; " SIM "--log $SCRATCH/log %s", cases[_i][0]);
    ck_assert_int_ne(run.status, 0);
    ASSERT_CONTAINS(run.err, cases[_i][1]);
    ck_assert_str_eq(test_run("cat $SCRATCH/log").out, "kept\n");
}

TEST(a_run_past_the_limit_is_refused)
{
    kvsched_cluster *cluster = sim_sample_cluster((sim_sample){4, 1001});
    test_output json = {0};
    ASSERT_OK(kvsched_cluster_write_json(cluster, test_capture, &json, NULL));
    test_write_file("large.json", json.text, json.size);
    test_exit run = test_run("$KVSCHED sim balance $SCRATCH/large.json --minutes 100000");
    ck_assert_int_eq(run.status, 1);
    ASSERT_CONTAINS(run.err, "lower --minutes");
    kvsched_cluster_destroy(cluster);
    free(json.text);
}

#include <jansson.h>

#include "support/test.h"

#define OLD "tests/data/released/v1/"
#define CHECK_OLD "$KVSCHED plan " OLD "plan_input.json --check " OLD "plan.json "

static double number_at(const json_t *object, const char *name)
{
    ck_assert_msg(json_is_number(json_object_get(object, name)), "no %s", name);
    return json_number_value(json_object_get(object, name));
}

TEST(a_plan_of_the_last_release_is_legal_and_achieves_what_it_said)
{
    test_exit run = test_run(CHECK_OLD "--format json");
    json_t *output = json_loads(run.out, 0, NULL), *check = json_object_get(output, "check");
    ck_assert_int_eq(run.status, 0);
    ASSERT(json_is_true(json_object_get(check, "legal")) && number_at(check, "remaining") == 3);
    ck_assert_double_eq_tol(number_at(output, "after"), 0.049999999, 1e-9);
    ck_assert_double_eq(number_at(output, "copied_bytes"), 47815066);
    json_decref(output);
    ASSERT_CONTAINS(test_run(CHECK_OLD).out, "The saved plan is still legal.\nIts actions: 0 "
                                             "already done, 3 legal and still to do, 0 illegal.");
}

TEST(an_illegal_plan_has_its_own_exit_status_and_each_cause_in_every_format)
{
    test_exit run = test_run(CHECK_OLD "--no-split");
    ck_assert_int_eq(run.status, 3);
    ASSERT_CONTAINS(run.out, "The saved plan is no longer legal.");
    ASSERT_CONTAINS(run.out,
                    "3  move        10  1 to 3  the split that would make the region is illegal");
    run = test_run(CHECK_OLD "--no-split --format json");
    ck_assert_int_eq(run.status, 3);
    ASSERT_CONTAINS(run.out,
                    "{\"index\": 1, \"op\": \"split\", \"region\": 7, \"cause\": \"unsplittable\"");
    run = test_run(CHECK_OLD "--no-split --format html");
    ck_assert_int_eq(run.status, 3);
    ASSERT_CONTAINS(run.out, "<h1>The saved plan is no longer legal.</h1>");
    ASSERT_CONTAINS(run.out, "the split that would make the region is illegal");
    ASSERT(!strstr(run.out + 1, "<!DOCTYPE") && !strstr(strstr(run.out, "<h1>") + 1, "<h1>"));
    ck_assert_str_eq(strstr(run.out, "</html>"), "</html>\n");
}

TEST(the_saved_goals_and_tolerance_hold_unless_flags_give_others)
{
    test_run("$KVSCHED plan " OLD
             "plan_input.json --goals data,load --tolerance 0.25 --format json > $SCRATCH/p");
#define CHECK_SAVED "$KVSCHED plan " OLD "plan_input.json --check - --format json < $SCRATCH/p "
    test_exit run = test_run(CHECK_SAVED "--goals load");
    ASSERT_CONTAINS(run.out, "\"tolerance\": 0.25,");
    ASSERT_CONTAINS(run.out, "\"goals\": [\"load\"]");
    run = test_run(CHECK_SAVED "--tolerance 0.05");
    ASSERT_CONTAINS(run.out, "\"tolerance\": 0.05,");
    ASSERT_CONTAINS(run.out, "\"goals\": [\"data\", \"load\"]");
}

static const char *const refused[][2] = {
    {"--policy least-move", "--policy"},  {"--compare", "--compare"},
    {"--effort 1", "--effort"},           {"--seed 1", "--seed"},
    {"--action-cost 1", "--action-cost"}, {"--leader-cap 2", "--leader-cap"},
    {"--format pd-ctl", "not pd-ctl"},
};

TEST_EACH(a_flag_that_a_replay_would_ignore_is_refused, COUNT(refused))
{
    test_exit run = test_run(CHECK_OLD "%s", refused[_i][0]);
    ck_assert_int_eq(run.status, 2);
    ASSERT_CONTAINS(run.err, refused[_i][1]);
}

TEST(a_file_that_is_no_plan_is_an_error)
{
    test_exit run = test_run("$KVSCHED plan " OLD "cluster.json --check " OLD "cluster.json");
    ASSERT(run.status == 1 && !*run.out);
    ASSERT_CONTAINS(run.err, "cluster.json: not a saved plan");
}

TEST(the_log_of_a_simulation_replays_to_its_true_imbalance)
{
    test_exit run = test_run("$KVSCHED sim balance examples/cluster.json --minutes 10 --log "
                             "$SCRATCH/log >&2 && cat $SCRATCH/log");
    json_t *log = json_loads(run.out, 0, NULL);
    run = test_run("$KVSCHED plan examples/cluster.json --check $SCRATCH/log --format json");
    json_t *output = json_loads(run.out, 0, NULL);
    ck_assert_int_eq(run.status, 0);
    ck_assert_uint_gt(json_array_size(json_object_get(output, "actions")), 5);
    ck_assert_double_eq_tol(number_at(output, "after"), number_at(log, "after"), 1e-6);
    json_decref(log);
    json_decref(output);
}

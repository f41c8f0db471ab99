#include "sim/planners/registry.h"
#include "support/test.h"

TEST(text_shows_the_answer_the_bars_and_the_reasons)
{
    test_exit run = test_run("$KVSCHED plan - < examples/cluster.json");
    ck_assert_int_eq(run.status, 0);
    ASSERT_CONTAINS(run.out, "within the tolerance of 0.05");
    ASSERT_CONTAINS(run.out, "#!");
    ASSERT_CONTAINS(run.out, "over its share of");
}

TEST(a_plan_that_falls_short_succeeds_and_says_why)
{
    test_exit run = test_run("$KVSCHED plan examples/cluster.json --max-bytes 0 --format json");
    ck_assert_int_eq(run.status, 0);
    ASSERT_CONTAINS(run.out, "\"cause\": \"budget\"");
    ck_assert(!strstr(run.out, "move_replica"));
}

TEST(compare_has_a_row_for_each_planner)
{
    test_exit run = test_run("$KVSCHED plan examples/cluster.json --compare");
    for (size_t i = 0; sim_planner_name(i); i++)
        ASSERT_CONTAINS(run.out, sim_planner_name(i));
    run = test_run("$KVSCHED plan examples/zones.json --compare --format json");
    ASSERT_CONTAINS(run.out, "\"unmet_goals\": [\"repair\", \"placement\", ");
}

TEST(saved_dumps_give_the_same_actions)
{
    test_exit run = test_run(
        "$KVSCHED plan tests/data/pd_*.json --save-cluster $SCRATCH/c --format json | grep '\"op\"'"
        " > $SCRATCH/a && $KVSCHED plan $SCRATCH/c --format json | grep '\"op\"' | cmp - "
        "$SCRATCH/a");
    ck_assert_int_eq(run.status, 0);
}

static const char *const misuses[][2] = {
    {"no-such.json", "no-such.json: No such file"},
    {"README.md", "README.md: line "},
    {"", "give one cluster file"},
    {"examples/cluster.json --policy best", "least-move"},
    {"examples/cluster.json --tolerance -1", "tolerance"},
    {"examples/cluster.json --leader-cap 0.5", "nor at least 1"},
    {"examples/cluster.json tests/data/pd_stores.json", "give it alone"},
    {"tests/data/pd_hot_read.json tests/data/pd_hot_read.json", "a second dump of hot reads"},
    {"examples/cluster.json > /dev/full", "No space"},
};

TEST_EACH(misuse_fails_with_its_cause, COUNT(misuses))
{
    test_exit run = test_run("$KVSCHED plan %s", misuses[_i][0]);
    ck_assert(run.status != 0 && !*run.out);
    ASSERT_CONTAINS(run.err, misuses[_i][1]);
}

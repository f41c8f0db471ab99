#include "support/test.h"

static const char *const commands[] = {"plan --compare", "plan --format json",
                                       "plan --check $SCRATCH/plan --format json",
                                       "sim balance --minutes 1"};

TEST_EACH(each_command_shows_a_warning_once, COUNT(commands))
{
    static const char cluster[] =
        "{\"version\": 1, \"dimensions\": [\"cpu\"], \"nodes\": [{\"id\": 1, \"status\": 0}], "
        "\"regions\": "
        "[{\"id\": 7, \"bytes\": 1, \"replicas\": [1], \"leader\": 1, \"leader_load\": [1]}]}";
    static const char plan[] = "{\"version\": 1, \"actions\": []}";
    test_write_file("cluster", cluster, strlen(cluster));
    test_write_file("plan", plan, strlen(plan));
    test_exit run =
        test_run("$KVSCHED %s $SCRATCH/cluster 2>&1 | grep -c 'unknown field'", commands[_i]);
    ck_assert_str_eq(run.out, "1\n");
}

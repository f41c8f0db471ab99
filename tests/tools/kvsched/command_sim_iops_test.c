#include <stdio.h>
#include <stdlib.h>

#include "sim/iops/baselines.h"
#include "sim/iops/lsm.h"
#include "support/test.h"

static void write_trace(const char *rows)
{
    test_write_file("trace.csv", rows, strlen(rows));
}

#define RUN_TRACE "$KVSCHED sim iops --trace $SCRATCH/trace.csv "

TEST(the_log_says_when_each_row_was_sent)
{
    write_trace(
        "time_ms,class,op,bytes\n5000.5,high,read,1\n0,high,write,2359296\n0,high,read,262145\n");
    test_exit got = test_run(RUN_TRACE "--paid-iops 10 --margin 0 --log $SCRATCH/log.csv "
                                       "--format json && cat $SCRATCH/log.csv");
    ck_assert_int_eq(got.status, 0);
    ASSERT_CONTAINS(got.out, "\"throttled\": 0");
    ASSERT_CONTAINS(got.out, "request,sent_ms\n0,5000.500000\n1,0.000000\n2,100.100000\n");
}

TEST(compare_runs_every_policy)
{
    write_trace("time_ms,class,op,bytes\n0,low,read,4096\n");
    test_exit got = test_run(RUN_TRACE "--volume gp3 --policy static --compare | grep -c ' all '");
    ck_assert_uint_eq(strtoul(got.out, NULL, 10), sim_io_policy_count());
}

TEST(compare_runs_every_policy_and_cache_on_the_lsm_store)
{
    test_exit got = test_run("$KVSCHED sim iops --seconds 3 --data-size 1GiB --cache-size 8MiB "
                             "--compare | tr -s ' '");
    char row[128];
    for (size_t i = 0; i < sim_io_policy_count(); i++) {
        snprintf(row, sizeof row, "\n%s on ", sim_io_policy_name(i));
        ASSERT_CONTAINS(got.out, row);
    }
    for (size_t i = 0; i < sim_lsm_cache_count(); i++) {
        snprintf(row, sizeof row, "\nreserve %s ", sim_lsm_cache_name(i));
        ASSERT_CONTAINS(got.out, row);
    }
}

static const char *const mistakes[][3] = {
    {"0,urgent,read,1\n", "--paid-iops 10", "line 2"},
    {"", "--paid-iops 10", "trace.csv"},
    {"1e14,high,read,1\n", "--paid-iops 10", "time_ms"},
    {"0,high,read,1000000000000000000\n", "--paid-iops 10", "the most that is simulated"},
    {"0,high,read,1\n", "", "--paid-iops"},
};

TEST_EACH(a_mistake_is_named_and_leaves_no_log, COUNT(mistakes))
{
    test_run("printf 'time_ms,class,op,bytes\\n%s' >$SCRATCH/trace.csv", mistakes[_i][0]);
    test_exit got = test_run(RUN_TRACE "--log $SCRATCH/log.csv %s", mistakes[_i][1]);
    ck_assert_int_eq(got.status, 1);
    ASSERT_CONTAINS(got.err, mistakes[_i][2]);
    ck_assert_int_ne(test_run("test -e $SCRATCH/log.csv").status, 0);
}

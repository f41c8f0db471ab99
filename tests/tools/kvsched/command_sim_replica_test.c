#include "support/test.h"

#define HEADER "time_ms,coordinator,key,size_bytes\n"
#define RUN_TRACE "$KVSCHED sim replica --trace $SCRATCH/trace.csv --log $SCRATCH/log.csv "

static void write_trace(const char *text)
{
    test_write_file("trace.csv", text, strlen(text));
}

static const char *const same_traces[] = {
    HEADER "2.5,0,16,0\n1,99,1,25000\n",
    "\xef\xbb\xbfMonday's reads\r\n\r\nKey;\"Size (bytes)\";Coordinator;Time (ms)\r\n16;0;0;2,5\r\n"
    ";;;\r\n1;25000;99;1\r\n",
};

TEST_EACH(the_log_names_each_row_its_server_and_its_times, COUNT(same_traces))
{
    write_trace(same_traces[_i]);
    test_exit got = test_run(RUN_TRACE "--replicas 1 --format json && cat $SCRATCH/log.csv");
    ASSERT_CONTAINS(got.out, "request,server,start_ms,end_ms\n"
                             "1,1,1.100000,4.100000\n0,1,4.100000,5.100000\n");
    ASSERT_CONTAINS(got.out, "\"latency_ms\": {\"mean\": 2.9500");
    ASSERT_CONTAINS(got.out, "\"max\": 2.7000}");
}

TEST(compare_says_what_each_policy_knew_and_how_far_it_is_from_the_bound)
{
    test_exit got = test_run("$KVSCHED sim replica --compare --bound --requests 100");
    ck_assert_int_eq(got.status, 0);
    ASSERT_CONTAINS(got.out, "oracle: every size and backlog\neft-s ");
    ASSERT_CONTAINS(strstr(got.out, "lower bound"), "x\ntied ");
}

static const char *const mistakes[][3] = {
    {HEADER "0,0,0,1\n1,0,0,big\n", "", "line 3"},
    {HEADER "1e14,0,0,1\n", "", "time_ms"},
    {HEADER "0,0,0,9000000000000000\n", "", "size_bytes"},
    {HEADER, "", "trace.csv: there are no reads"},
    {"time_ms,key,size_bytes\n0,0,0\n", "", "coordinator"},
    {HEADER "0,0,0,1\n", "--servers 2", "replicas is 3"},
    {HEADER "0,0,0,1\n", "--pausing 1 --pause 9s", "pause_every"},
    {HEADER "0,0,0,1\n", "--policy fastest", "fastest"},
};

TEST_EACH(a_mistake_is_named_and_leaves_no_log, COUNT(mistakes))
{
    write_trace(mistakes[_i][0]);
    test_exit got = test_run(RUN_TRACE "%s || test ! -e $SCRATCH/log.csv", mistakes[_i][1]);
    ASSERT(got.status == 0 && !*got.out);
    ASSERT_CONTAINS(got.err, mistakes[_i][2]);
}

TEST(a_long_workload_is_refused_a_bound)
{
    test_exit got = test_run("$KVSCHED sim replica --bound --seconds 2");
    ck_assert_int_eq(got.status, 1);
    ASSERT_CONTAINS(got.err, "--requests 1200");
}

TEST(a_workload_past_the_limit_is_refused_before_it_is_drawn)
{
    test_exit got = test_run("$KVSCHED sim replica --seconds 100000");
    ck_assert_int_eq(got.status, 1);
    ASSERT_CONTAINS(got.err, "lower --seconds");
    ck_assert_int_eq(test_run("$KVSCHED sim replica --seconds 100000 --requests 9").status, 0);
}

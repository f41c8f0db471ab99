#include <libkvsched/tenants.h>
#include <stdio.h>

#include "support/test.h"

#define HALF(iops, kib, ms) "{\"iops\": " #iops ", \"bw\": " #kib ", \"runtime\": " #ms "}"
#define IDLE HALF(0, 0, 0)
#define JOB(group, read, write, more) \
    "{\"jobname\": \"j\", \"groupid\": " #group ", \"read\": " read ", \"write\": " write more "}"
#define REPORT(jobs) "{\"fio version\": \"fio-3.33\", \"jobs\": [" jobs "]}\n"
#define MINUTE_OF_READS HALF(1000.5, 4002, 60000)

typedef struct outcome {
    kvsched_status status;
    char messages[2048];
    kvsched_costs_summary summary;
    uint64_t first_read_bytes;
} outcome;

static void collect(void *context, const char *message)
{
    char *messages = ((outcome *)context)->messages;
    snprintf(messages + strlen(messages), 512, "%s\n", message);
}

static outcome read_report(const char *text, uint64_t burst_ns)
{
    outcome got = {0};
    kvsched_fio_settings settings = {sizeof settings, burst_ns, collect, &got};
    kvsched_costs *costs;
    kvsched_error error;
    ASSERT_OK(kvsched_costs_create(NULL, &costs, NULL));
    got.status = kvsched_costs_read_fio(costs, text, strlen(text), &settings, &error);
    if (got.status != KVSCHED_OK)
        collect(&got, error.message);
    kvsched_costs_summarize(costs, &got.summary, sizeof got.summary);
    got.first_read_bytes = got.summary.sizes_bytes[KVSCHED_IO_READ][0];
    kvsched_costs_destroy(costs);
    return got;
}

static const struct {
    const char *text, *warning;
    double peak;
    uint64_t read_bytes;
} reports[] = {
    {"\"A title\"\n\"open\nnote: a {notice}\n" REPORT(
         JOB(0, MINUTE_OF_READS, IDLE, "")) "fio: done\n",
     "", 1000.5, 4096},
    /* Version 2.1 cuts IOPS to a whole number, and repeats keys. */
    {REPORT(JOB(0, HALF(3, 31130, 60000), IDLE, ", \"0.00\": 0, \"0.00\": 0")), "", 3.8, 8 << 20},
    {REPORT(JOB(0, MINUTE_OF_READS, IDLE, "") "," JOB(0, MINUTE_OF_READS, IDLE, "")), "", 2001,
     4096},
    {REPORT(JOB(0, MINUTE_OF_READS, IDLE, "") "," JOB(1, MINUTE_OF_READS, IDLE, "")), "", 1000.5,
     4096},
    {REPORT(JOB(0, MINUTE_OF_READS, IDLE, "") "," JOB(0, HALF(1000.5, 4002, 30000), IDLE, "")),
     "ran for 30 to 60 s", 1500.75, 4096},
    {REPORT(JOB(0, MINUTE_OF_READS, MINUTE_OF_READS, "")), "", 2001, 4096},
    {REPORT(JOB(0, HALF(500.5, 6006, 60000), IDLE, "") "," JOB(1, MINUTE_OF_READS, IDLE,
                                                               ", \"error\": 5")),
     "failed", 500.5, 12288},
    {REPORT(JOB(0, IDLE, IDLE, "") "," JOB(1, MINUTE_OF_READS, IDLE, "")), "did no I/O", 1000.5,
     4096},
    {REPORT(JOB(0, MINUTE_OF_READS, IDLE, ", \"job options\": {\"direct\": \"0\"}")), "page cache",
     1000.5, 4096},
    {REPORT(JOB(0, MINUTE_OF_READS, IDLE, ", \"iodepth_level\": {\"1\": 100}")), "in flight",
     1000.5, 4096},
};

TEST_EACH(runs_are_summed_sized_and_warned_of, COUNT(reports))
{
    outcome got = read_report(reports[_i].text, 0);
    ASSERT_OK(got.status);
    ck_assert_double_eq_tol(got.summary.peak_vops, reports[_i].peak, 0.01);
    ck_assert_uint_eq(got.first_read_bytes, reports[_i].read_bytes);
    ASSERT_CONTAINS(got.messages, reports[_i].warning);
    ck_assert(!*got.messages == !*reports[_i].warning);
}

TEST(a_run_inside_a_burst_allowance_is_warned_of_or_corrected)
{
    const char *brief = REPORT(JOB(0, HALF(1100, 4400, 10000), IDLE, ""));
    const char *ramped =
        REPORT(JOB(0, HALF(1100, 4400, 10000), IDLE,
                   ", \"job options\": {\"direct\": \"1\", \"ramp_time\": \"5\"}"));
    outcome warned = read_report(brief, 0), corrected = read_report(brief, 1000000000);
    ASSERT_CONTAINS(warned.messages, "up to 10% high");
    ck_assert_double_eq_tol(corrected.summary.peak_vops, 1000, 1e-6);
    ck_assert_str_eq(corrected.messages, "");
    ck_assert_double_eq(read_report(ramped, 1000000000).summary.peak_vops, 1100);
}

static const char *const mistakes[][2] = {
    {"job: (g=0): rw=randread\n", "--output-format=json"},
    {"{\"version\": 1}", "not fio's output"},
    {"\n{\"fio version\": \"fio-3.33\", \"jobs\": [", "line 2"},
    {REPORT(""), "no job finished"},
    {REPORT(JOB(0, MINUTE_OF_READS, IDLE, "") "," JOB(1, HALF(-1, 1, 1), IDLE, "")),
     "jobs[1]: \"iops\""},
    {REPORT("{\"mixed\": {}}"), "unified_rw_reporting"},
    /* A report that ends too early, one that has lost its start, and a fault in an unused member.
     */
    {REPORT(JOB(0, MINUTE_OF_READS, IDLE, "") "]},\n" JOB(1, IDLE, MINUTE_OF_READS, "")),
     "line 1: expected a report to start with '{' near ','"},
    {REPORT(JOB(0, MINUTE_OF_READS, IDLE, "")) "  \"fio version\" : \"fio-3.33\"",
     "line 2: expected a report to start"},
    {REPORT(JOB(0, MINUTE_OF_READS, IDLE, "")) "]\n", "line 2: expected a report to start"},
    {REPORT(JOB(0, MINUTE_OF_READS, IDLE, "")) "}\n", "line 2: expected a report to start"},
    {REPORT(JOB(0, MINUTE_OF_READS, IDLE, ",\n\"notes\": [tru]")), "line 2: expected a value"},
};

TEST_EACH(a_bad_file_is_named_and_changes_nothing, COUNT(mistakes))
{
    outcome got = read_report(mistakes[_i][0], 0);
    ck_assert(got.status == KVSCHED_INVALID && got.summary.peak_vops == 0);
    ASSERT_CONTAINS(got.messages, mistakes[_i][1]);
}

static kvsched_status create_and_read(const kvsched_allocator *allocator)
{
    static const char text[] = REPORT(JOB(0, MINUTE_OF_READS, IDLE, ""));
    kvsched_costs *costs = NULL;
    kvsched_costs_options options;
    kvsched_costs_options_init(&options, sizeof options);
    options.base.allocator = allocator;
    kvsched_status status = kvsched_costs_create(&options, &costs, NULL);
    status = status ? status : kvsched_costs_read_fio(costs, text, strlen(text), NULL, NULL);
    ASSERT(kvsched_costs_vops(costs, KVSCHED_IO_READ, 1) == (status == KVSCHED_OK));
    kvsched_costs_destroy(costs);
    return status;
}

TEST(a_failed_allocation_adds_no_run)
{
    fail_each_allocation(create_and_read);
}

#include "kvsched/report/plan_summary.h"

#include <stdio.h>
#include <stdlib.h>

#include "balance/clusters.h"
#include "core/number.h"

/* Four nodes with equal loads, data and leaders. Each of the first three takes further members. */
static void write_even_cluster(const char *first, const char *second, const char *third)
{
    char text[2048];
    int size = snprintf(text, sizeof text,
                        "{\"version\": 1, \"dimensions\": [\"cpu\"], \"nodes\": [{\"id\": 0%s}, "
                        "{\"id\": 1%s}, {\"id\": 2%s}, {\"id\": 3}], \"regions\": [",
                        first, second, third);
    for (int r = 0; r < 4; r++)
        size += snprintf(text + size, sizeof text - size,
                         "{\"id\": %d, \"bytes\": 970, \"replicas\": [%d, %d], \"leader\": %d, "
                         "\"leader_load\": [1], \"follower_load\": [1]}%s",
                         r, r, (r + 1) % 4, r, r < 3 ? ", " : "]}");
    test_write_file("cluster", text, size);
}

static int occurrences(const char *text, const char *part)
{
    int count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

static const char *const formats[][2] = {
    {"text", "head -n 1"}, {"html", "grep '<h1>'"}, {"pd-ctl", "sed -n 2p"}};

#define ZONE ", \"zone\": \"a\""
static const struct {
    const char *first, *second, *flags, *headline;
} situations[] = {
    {"", "", "", "The busiest node stays 0% over its share, within the tolerance of 5%."},
    {", \"state\": \"down\"", "", "", "but the plan leaves 2 replicas on down nodes"},
    {", \"disk_bytes\": 2000", "", "", "but the plan leaves 1 misplaced region or overfull disk"},
    {ZONE, ZONE, "", "but the plan leaves 1 misplaced region or overfull disk."},
    {", \"state\": \"draining\"", "", "--max-moves 0", "leaves 2 replicas on draining nodes"},
    {", \"capacity\": [3]", "", "--max-moves 0", "50% over its share, above the tolerance of 5%"},
};

TEST_EACH(the_first_sentence_says_what_is_still_wrong, COUNT(situations) * COUNT(formats))
{
    int s = _i / COUNT(formats), f = _i % COUNT(formats);
    write_even_cluster(situations[s].first, situations[s].second, "");
    test_exit run = test_run("$KVSCHED plan $SCRATCH/cluster %s --format %s | %s",
                             situations[s].flags, formats[f][0], formats[f][1]);
    ASSERT_CONTAINS(run.out, situations[s].headline);
    ck_assert_int_eq(occurrences(run.out, "within"), s == 0);
}

TEST(every_goal_is_shown_before_and_after)
{
    test_exit run = test_run("$KVSCHED plan examples/cluster.json | tr -s ' '");
    ASSERT_CONTAINS(run.out, "The busiest node goes from 71% over its share to ");
    ASSERT_CONTAINS(run.out, "\nrepair no 0 0 met ");
    ASSERT_CONTAINS(run.out, "\ndata no 41% ");
    ASSERT_CONTAINS(run.out, "\nload yes 71% ");
    ASSERT_CONTAINS(run.out, "\nLower bound: ");
}

TEST_EACH(each_unmet_goal_and_warning_is_given_once, COUNT(formats))
{
    write_even_cluster(", \"state\": \"down\"", ", \"zome\": \"a\"", "");
    test_exit run = test_run("$KVSCHED plan $SCRATCH/cluster --format %s", formats[_i][0]);
    ck_assert_int_eq(occurrences(run.out, "Unmet: "), occurrences(run.out, "UNMET"));
    ck_assert_int_ge(occurrences(run.out, "Unmet: "), 1);
    ck_assert_int_eq(occurrences(run.out, "Warning: "), 1);
    ck_assert_int_eq(occurrences(run.out, "zome"), 1);
}

TEST(a_comparison_shows_unmet_goals_and_warnings)
{
    write_even_cluster(", \"state\": \"down\"", ", \"zome\": \"a\"", "");
    test_exit run =
        test_run("$KVSCHED plan $SCRATCH/cluster --compare | grep '^least-move\\|zome'");
    ASSERT_CONTAINS(run.out, "  repair, placement");
    ASSERT_CONTAINS(run.out, "\nWarning: ");
    run = test_run("$KVSCHED plan $SCRATCH/cluster --compare --format html | grep '<h1>'");
    ASSERT_CONTAINS(run.out, "Unmet goals: repair, placement");
}

static test_output written;

static void capture_line(const char *text)
{
    test_capture(&written, text, strlen(text));
    test_capture(&written, "\n", 1);
}

static bool capture_table(cli_table table)
{
    capture_line(table.cells);
    free(table.cells);
    return true;
}

/* Plans for 30 nodes, of which the first 15 have all the regions, and leaves the summary in
 * `written`. */
static kvsched_plan *summarise_within(uint64_t max_bytes)
{
    static const cli_writer writer = {capture_line, capture_line, capture_line, capture_table};
    kvsched_cluster *cluster = test_cluster(30, NULL);
    kvsched_plan_options options = test_plan_options("least-move");
    kvsched_plan *plan;
    for (uint64_t r = 0; r < 120; r++) {
        kvsched_region region = test_region(r, "1", 1, 0);
        region.leader = region.replicas[0] = 1 + r % 15;
        region.size_bytes = 50000001;
        test_add_region(cluster, region);
    }
    options.max_bytes = max_bytes;
    options.split = false;
    ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
    free(written.text);
    written = (test_output){0};
    ASSERT(cli_write_summary(&(cli_plan_report){cluster, plan, "least-move", 0.05}, &writer));
    kvsched_cluster_destroy(cluster);
    return plan;
}

TEST(each_budget_point_has_a_flag_that_just_covers_it)
{
    kvsched_plan *plan = summarise_within(1000 * TEST_MIB);
    kvsched_budget_point point;
    const char *at = strstr(written.text, "What each further slice of copying buys");
    size_t count = 0;
    for (; kvsched_plan_budget_point(plan, count, &point, sizeof point); count++) {
        char value[32];
        uint64_t bytes;
        ASSERT(at && (at = strstr(at + 1, "--max-bytes ")));
        ASSERT(sscanf(at, "--max-bytes %31s", value) == 1 && kvs_parse_bytes(value, &bytes));
        ASSERT(bytes >= point.copied_bytes && bytes <= 1.01 * point.copied_bytes);
    }
    ck_assert_uint_ge(count, 2);
    kvsched_plan_destroy(plan);
}

TEST(the_lower_bound_stands_beside_the_cost)
{
    kvsched_plan *plan = summarise_within(UINT64_MAX);
    kvsched_plan_summary summary;
    cli_text expected = {""};
    kvsched_plan_summarize(plan, &summary, sizeof summary);
    cli_append(&expected, "0 splits.\nLower bound: no plan does as well with less than %s.",
               cli_size(summary.least_bytes).text);
    ASSERT_CONTAINS(written.text, expected.text);
    ck_assert(!strstr(written.text, "--max-bytes"));
    kvsched_plan_destroy(plan);
}

TEST(blockers_past_the_first_ten_are_counted)
{
    kvsched_plan_destroy(summarise_within(0));
    ck_assert_int_eq(occurrences(written.text, "Blocked: node"), 10);
    ASSERT_CONTAINS(written.text, "Blocked: 5 more");
}

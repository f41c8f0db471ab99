#include "kvsched/report/replica_page.h"

#include <stdlib.h>

#include "common/html/chart.h"
#include "support/test.h"

TEST(policies_that_do_not_fit_in_one_chart_are_drawn_in_another)
{
    sim_replica_options options;
    sim_replica_options_init(&options);
    sim_replica_result runs[HTML_MAX_SERIES + 1];
    double latency_ms = 1;
    for (int i = 0; i < COUNT(runs); i++) {
        runs[i] = (sim_replica_result){{i < HTML_MAX_SERIES ? "some" : "last", .knows = ""}};
        for (int metric = 0; metric < SIM_METRICS; metric++)
            runs[i].metrics[metric] = sim_percentiles_of(&latency_ms, 1);
    }
    char *path = strdup(test_run("printf %%s $SCRATCH/page.html").out);
    ASSERT(freopen(path, "w", stdout));
    free(path);
    ASSERT(cli_replica_print_html(&(cli_replica_report){&options, .count = COUNT(runs), runs}));
    fflush(stdout);
    ck_assert_str_eq(test_run("grep -o '<figure>' $SCRATCH/page.html | wc -l").out, "4\n");
    /* It is in the legend of a chart of each metric. */
    ck_assert_str_eq(test_run("grep -o 'last</span>' $SCRATCH/page.html | wc -l").out, "2\n");
}

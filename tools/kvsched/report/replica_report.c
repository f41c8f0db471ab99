#include "kvsched/report/replica_report.h"

#include <inttypes.h>

static const char *const labels[SIM_METRICS] = {"latency ms", "stretch", "weak stretch"};
static const char *const keys[SIM_METRICS] = {"latency_ms", "stretch", "weak_stretch"};

static bool print_one(const sim_replica_result *run)
{
    cli_table table = {.align = "l"};
    printf("%s knows: %s. Wasted work: %.1f%%.\n\n", run->policy.name, run->policy.knows,
           100 * run->waste);
    cli_table_row(&table, "metric\tmean\tp50\tp95\tp99\tp99.9\tmax");
    for (int metric = 0; metric < SIM_METRICS; metric++) {
        const sim_percentiles *p = &run->metrics[metric];
        cli_table_row(&table, "%s\t%.1f\t%.1f\t%.1f\t%.1f\t%.1f\t%.1f", labels[metric], p->mean,
                      p->p50, p->p95, p->p99, p->p999, p->max);
    }
    return cli_table_print(&table, stdout);
}

cli_table cli_replica_table(const cli_replica_report *report)
{
    cli_table table = {.align = "lrrrrrrl"};
    cli_table_row(&table, "policy\tp50 ms\tp99 ms\tp99.9 ms\tp99 stretch\tp99 weak\twaste\tknows");
    for (const sim_replica_result *run = report->runs; run < report->runs + report->count; run++) {
        const sim_percentiles *ms = &run->metrics[SIM_FLOW];
        cli_table_row(&table, "%s\t%.1f\t%.1f\t%.1f\t%.1f\t%.1f\t%.1f%%\t%s", run->policy.name,
                      ms->p50, ms->p99, ms->p999, run->metrics[SIM_STRETCH].p99,
                      run->metrics[SIM_WEAK_STRETCH].p99, 100 * run->waste, run->policy.knows);
    }
    return table;
}

static bool print_comparison(const cli_replica_report *report)
{
    cli_table table = cli_replica_table(report);
    return cli_table_print(&table, stdout);
}

static bool print_bounds(const cli_replica_report *report)
{
    const double *bounds = report->bounds;
    cli_table table = {.align = "l"};
    puts("\nThe lower bound on each maximum, and the policies' maxima over it:\n");
    cli_table_row(&table, "policy\t%s\t%s\t%s", labels[0], labels[1], labels[2]);
    cli_table_row(&table, "bound\t%.2f\t%.2f\t%.2f", bounds[0], bounds[1], bounds[2]);
    for (const sim_replica_result *run = report->runs; run < report->runs + report->count; run++)
        cli_table_row(&table, "%s\t%.2fx\t%.2fx\t%.2fx", run->policy.name,
                      run->metrics[0].max / bounds[0], run->metrics[1].max / bounds[1],
                      run->metrics[2].max / bounds[2]);
    return cli_table_print(&table, stdout);
}

bool cli_replica_print_text(const cli_replica_report *report)
{
    const sim_replica_options *options = report->options;
    printf("Simulated: %zu reads over %.4g s, at load %.2f. Large values start at %" PRIu64
           " bytes.\n%" PRIu64 " servers with %s queues, %" PRIu64
           " coordinators, messages of %g ms.\n\n",
           report->reads, report->seconds, report->load, report->large_bytes, options->servers,
           options->queue, options->coordinators, options->delay_ms);
    if (!(report->count > 1 ? print_comparison(report) : print_one(report->runs)))
        return false;
    for (const sim_replica_result *run = report->runs; run < report->runs + report->count; run++)
        if (run->retries || run->lost)
            printf("%s: %" PRIu64 " retries; %" PRIu64
                   " reads failed everywhere and are left out\n",
                   run->policy.name, run->retries, run->lost);
    return !report->has_bounds || print_bounds(report);
}

static void print_json_run(const sim_replica_result *run)
{
    printf("\n {\"policy\": \"%s\", \"knows\": \"%s\", \"waste\": %.6f, \"retries\": %" PRIu64
           ", \"lost\": %" PRIu64,
           run->policy.name, run->policy.knows, run->waste, run->retries, run->lost);
    for (int metric = 0; metric < SIM_METRICS; metric++) {
        const sim_percentiles *p = &run->metrics[metric];
        printf(",\n  \"%s\": {\"mean\": %.4f, \"p50\": %.4f, \"p95\": %.4f, \"p99\": %.4f, "
               "\"p999\": %.4f, \"max\": %.4f}",
               keys[metric], p->mean, p->p50, p->p95, p->p99, p->p999, p->max);
    }
    putchar('}');
}

void cli_replica_print_json(const cli_replica_report *report)
{
    printf("{\"version\": 1, \"simulated\": true, \"reads\": %zu, \"seconds\": %.6f, "
           "\"load\": %.4f, \"large_bytes\": %" PRIu64 ", \"queue\": \"%s\",",
           report->reads, report->seconds, report->load, report->large_bytes,
           report->options->queue);
    if (report->has_bounds)
        printf("\n \"bound\": {\"%s\": %.4f, \"%s\": %.4f, \"%s\": %.4f},", keys[0],
               report->bounds[0], keys[1], report->bounds[1], keys[2], report->bounds[2]);
    for (size_t i = 0; i < report->count; i++) {
        fputs(i ? "," : " \"runs\": [", stdout);
        print_json_run(&report->runs[i]);
    }
    puts("]}");
}

#include "kvsched/report/iops_report.h"

#include <inttypes.h>

const char *const cli_iops_classes[] = {"high", "medium", "low", NULL};

static cli_table trace_table(const cli_iops_report *report)
{
    cli_table table = {.align = "ll"};
    cli_table_row(
        &table, "policy\tclass\tI/Os\tp50 ms\tp99 ms\tp99.9 ms\tmax ms\tpaid IOPS used\tthrottled");
    for (const cli_iops_run *run = report->runs; run < report->runs + report->count; run++) {
        const sim_io_result *io = &run->io;
        for (int class = 0; class < SIM_IO_CLASSES; class ++) {
            const sim_percentiles *ms = &io->latency_ms[class];
            if (ms->count)
                cli_table_row(&table, "%s\t%s\t%zu\t%.2f\t%.2f\t%.2f\t%.2f\t%.1f%%", io->policy,
                              cli_iops_classes[class], ms->count, ms->p50, ms->p99, ms->p999,
                              ms->max,
                              100 * (double)io->tokens[class] / io->paid_iops / io->seconds);
        }
        cli_table_row(&table, "%s\tall\t\t\t\t\t\t%.1f%%\t%" PRIu64, io->policy,
                      100 * io->utilisation, io->throttled);
    }
    return table;
}

static cli_table store_table(const cli_iops_report *report)
{
    cli_table table = {.align = "ll"};
    cli_table_row(&table,
                  "policy\tcache\tGET p50 ms\tp99 ms\tp99.9 ms\tmax ms\thits\tpaid IOPS used\t"
                  "throttled\tpeak debt");
    for (const cli_iops_run *run = report->runs; run < report->runs + report->count; run++) {
        const sim_percentiles *ms = &run->lsm.get_ms;
        cli_table_row(&table, "%s\t%s\t%.2f\t%.2f\t%.2f\t%.2f\t%.1f%%\t%.1f%%\t%" PRIu64 "\t%.2f",
                      run->io.policy, run->lsm.cache, ms->p50, ms->p99, ms->p999, ms->max,
                      100 * run->lsm.hit_ratio, 100 * run->io.utilisation, run->io.throttled,
                      run->lsm.peak_debt);
    }
    return table;
}

cli_table cli_iops_table(const cli_iops_report *report)
{
    return report->runs->lsm.cache ? store_table(report) : trace_table(report);
}

bool cli_iops_print_text(const cli_iops_report *report)
{
    const cli_iops_run *first = report->runs;
    printf("A simulated volume of %g IOPS, over %g s. Latency includes the wait for tokens.\n\n",
           first->io.paid_iops, first->io.seconds);
    cli_table table = cli_iops_table(report);
    return cli_table_print(&table, stdout);
}

static void print_latency(const sim_percentiles *ms)
{
    printf("\"count\": %zu, \"mean_ms\": %.4f, \"p50_ms\": %.4f, \"p99_ms\": %.4f, "
           "\"p999_ms\": %.4f, \"max_ms\": %.4f}",
           ms->count, ms->mean, ms->p50, ms->p99, ms->p999, ms->max);
}

void cli_iops_print_json(const cli_iops_report *report)
{
    printf("{\"version\": 1, \"simulated\": true, \"paid_iops\": %.15g, \"seconds\": %.15g, "
           "\"runs\": [",
           report->runs->io.paid_iops, report->runs->io.seconds);
    for (const cli_iops_run *run = report->runs; run < report->runs + report->count; run++) {
        printf("%s\n {\"policy\": \"%s\", \"utilisation\": %.6f, \"throttled\": %" PRIu64,
               run > report->runs ? "," : "", run->io.policy, run->io.utilisation,
               run->io.throttled);
        for (int class = 0; class < SIM_IO_CLASSES; class ++) {
            printf(",\n  \"%s\": {\"tokens\": %" PRIu64 ", ", cli_iops_classes[class],
                   run->io.tokens[class]);
            print_latency(&run->io.latency_ms[class]);
        }
        if (run->lsm.cache) {
            printf(
                ",\n  \"cache\": \"%s\", \"hit_ratio\": %.6f, \"peak_debt\": %.4f,\n  \"get\": {",
                run->lsm.cache, run->lsm.hit_ratio, run->lsm.peak_debt);
            print_latency(&run->lsm.get_ms);
        }
        putchar('}');
    }
    puts("]}");
}

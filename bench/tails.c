/* Simulated tails: the paper's comparison, and the practical policies in other scenarios. Each
 * figure is the mean over the seeds of a 120 s run's p99. */
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "common/table.h"
#include "sim/choices.h"
#include "sim/replica/run.h"

enum {
    SEEDS = 5, /* arbitrary; one seed can be several percent from the mean */
    MAX_ROW_BYTES = 1024
};

typedef struct scenario {
    const char *name;
    const char *settings[2][2];
} scenario;

static const scenario scenarios[] = {
    {"the paper's"},
    {"one slow server", {{"slow", "1"}, {"load", "0.7"}}},
    {"pauses", {{"pausing", "5"}, {"load", "0.7"}}},
    {"skewed keys", {{"key_skew", "0.9"}, {"load", "0.7"}}},
    {"100 coordinators", {{"coordinators", "100"}}},
    {"1 coordinator", {{"coordinators", "1"}}},
    {"equal sizes", {{"sizes", "fixed"}, {"load", "0.7"}}},
};

typedef struct tails {
    double latency_ms, stretch, waste;
} tails;

typedef struct trials {
    sim_replica_options options;
    sim_reads workloads[SEEDS];
} trials;

static kvsched_error error;

static void check(kvsched_status status)
{
    if (status != KVSCHED_OK) {
        cli_error("%s", error.message);
        exit(EXIT_FAILURE);
    }
}

static void prepare(trials *t, const scenario *s)
{
    sim_replica_options_init(&t->options);
    for (int i = 0; i < 2 && s->settings[i][0]; i++)
        check(kvsched_options_set(&t->options.base, s->settings[i][0], s->settings[i][1], &error));
    for (uint64_t i = 0; i < SEEDS; i++) {
        t->options.seed = i + 1;
        t->workloads[i].count = 0;
        check(sim_reads_generate(&t->workloads[i], &t->options, &error));
    }
}

static tails measure(trials *t, const char *policy, const char *queue)
{
    tails mean = {0};
    t->options.policy = policy;
    t->options.queue = queue;
    for (uint64_t i = 0; i < SEEDS; i++) {
        sim_replica_result result;
        t->options.seed = i + 1;
        check(sim_replica_run(&t->options, &t->workloads[i], NULL, &result, &error));
        mean.latency_ms += result.metrics[SIM_FLOW].p99 / SEEDS;
        mean.stretch += result.metrics[SIM_STRETCH].p99 / SEEDS;
        mean.waste += result.waste / SEEDS;
    }
    return mean;
}

/* A row whose number of cells depends on the library's policies. */
typedef struct row {
    char text[MAX_ROW_BYTES];
} row;

CLI_PRINTF(2) static void append(row *r, const char *format, ...)
{
    size_t used = strlen(r->text), room = sizeof r->text - used;
    va_list arguments;
    va_start(arguments, format);
    if ((size_t)vsnprintf(r->text + used, room, format, arguments) >= room)
        abort();
    va_end(arguments);
}

static bool compare_policies(trials *t)
{
    const char *policy, *queue;
    cli_table table = {.align = "l"};
    row header = {"policy"};
    for (size_t q = 0; (queue = sim_queue_discipline_name(q)); q++)
        append(&header, "\t%s ms\t%s stretch\t%s waste", queue, queue, queue);
    cli_table_row(&table, "%s", header.text);
    prepare(t, &scenarios[0]);
    for (size_t i = 0; (policy = sim_replica_policy_name(i)); i++) {
        row cells = {""};
        for (size_t q = 0; (queue = sim_queue_discipline_name(q)); q++) {
            tails mean = measure(t, policy, queue);
            append(&cells, "\t%.0f\t%.0f\t%.1f%%", mean.latency_ms, mean.stretch, 100 * mean.waste);
        }
        cli_table_row(&table, "%s%s", policy, cells.text);
    }
    return cli_table_print(&table, stdout);
}

/* The policies that the default is compared with. */
static bool is_rival(const sim_replica_policy *policy)
{
    return sim_replica_policy_is_practical(policy) && strcmp(policy->name, "adaptive") != 0;
}

static void add_scenario_row(cli_table *table, trials *t, const scenario *s)
{
    row rivals = {""};
    double best_ms = INFINITY;
    sim_replica_policy policy;
    prepare(t, s);
    for (size_t i = 0; (policy = sim_replica_policy_at(i)).name; i++) {
        if (!is_rival(&policy))
            continue;
        double ms = measure(t, policy.name, "fifo").latency_ms;
        append(&rivals, "\t%.0f", ms);
        best_ms = fmin(best_ms, ms);
    }
    double adaptive_ms = measure(t, "adaptive", "fifo").latency_ms;
    cli_table_row(table, "%s%s\t%.0f\t%.3f\t%.0f", s->name, rivals.text, adaptive_ms,
                  adaptive_ms / best_ms, measure(t, "tied", "fifo").latency_ms);
}

static bool compare_scenarios(trials *t)
{
    cli_table table = {.align = "l"};
    row rivals = {""};
    sim_replica_policy policy;
    for (size_t i = 0; (policy = sim_replica_policy_at(i)).name; i++)
        if (is_rival(&policy))
            append(&rivals, "\t%s", policy.name);
    cli_table_row(&table, "p99 ms%s\tadaptive\tover the best\ttied", rivals.text);
    for (size_t i = 0; i < sizeof scenarios / sizeof *scenarios; i++)
        add_scenario_row(&table, t, &scenarios[i]);
    putchar('\n');
    return cli_table_print(&table, stdout);
}

int main(void)
{
    static trials t;
    bool printed = compare_policies(&t) && compare_scenarios(&t);
    for (int i = 0; i < SEEDS; i++)
        sim_reads_free(&t.workloads[i]);
    return !printed;
}

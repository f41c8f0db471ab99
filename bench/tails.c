/* Simulated tails: the paper's comparison, and the practical policies in other scenarios. Each
 * figure is the mean over the seeds of a 120 s run's p99. */
#include <math.h>
#include <stdlib.h>

#include "common/table.h"
#include "sim/replica/run.h"

enum {
    SEEDS = 5,
    RIVALS = 4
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

static bool compare_policies(trials *t)
{
    cli_table table = {.align = "l"};
    cli_table_row(&table, "policy\tfifo ms\tfifo stretch\tmwf ms\tmwf stretch\tfifo waste");
    prepare(t, &scenarios[0]);
    const char *policy;
    for (size_t i = 0; (policy = sim_replica_policy_name(i)); i++) {
        tails fifo = measure(t, policy, "fifo"), mwf = measure(t, policy, "mwf");
        cli_table_row(&table, "%s\t%.0f\t%.0f\t%.0f\t%.0f\t%.1f%%", policy, fifo.latency_ms,
                      fifo.stretch, mwf.latency_ms, mwf.stretch, 100 * fifo.waste);
    }
    return cli_table_print(&table, stdout);
}

static bool compare_scenarios(trials *t)
{
    static const char *const policies[] = {"lor", "p2c", "peak-ewma", "c3", "adaptive", "tied"};
    cli_table table = {.align = "l"};
    putchar('\n');
    cli_table_row(&table, "p99 ms\tlor\tp2c\tpeak-ewma\tc3\tadaptive\tover the best\ttied");
    for (const scenario *s = scenarios; s < scenarios + sizeof scenarios / sizeof *s; s++) {
        double ms[RIVALS + 2], best = INFINITY;
        prepare(t, s);
        for (int i = 0; i < RIVALS + 2; i++) {
            ms[i] = measure(t, policies[i], "fifo").latency_ms;
            best = i < RIVALS ? fmin(best, ms[i]) : best;
        }
        cli_table_row(&table, "%s\t%.0f\t%.0f\t%.0f\t%.0f\t%.0f\t%.3f\t%.0f", s->name, ms[0], ms[1],
                      ms[2], ms[3], ms[4], ms[4] / best, ms[5]);
    }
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

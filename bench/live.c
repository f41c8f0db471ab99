/* Live balancing on simulated stores. Each row is the mean of several seeds. */
#include <math.h>
#include <stdlib.h>

#include "common/table.h"
#include "sim/balance/live.h"
#include "sim/balance/sample.h"
#include "sim/planners/registry.h"

enum {
    SEEDS = 5
};

typedef struct scenario {
    const char *name, *policy;
    sim_sample sample;
    const char *settings[5][2];
} scenario;

static const scenario scenarios[] = {
    {"skewed", "least-move", {8, 2000}},
    {"skewed", "libra", {8, 2000}},
    {"skewed", "1d-cpu", {8, 2000}},
    {"skewed", "1d-io", {8, 2000}},
    {"skewed", "2d-iso", {8, 2000}},
    {"skewed", "2d-wtd", {8, 2000}},

    {"balanced", "least-move", {8, 96, .even = true}},
    {"zones", "least-move", {18, 1800, .zoned = true}},
    {"scale-out", "least-move", {12, 1800, 3}},
    {"noise 0.3", "least-move", {8, 2000}, {{"noise", "0.3"}}},
    {"hot spots move", "least-move", {8, 2000}, {{"shift_minutes", "20"}}},
    {"faults",
     "least-move",
     {8, 2000},
     {{"lose", "0.1"},
      {"late", "0.1"},
      {"fail", "0.1"},
      {"restart_node_minutes", "22"},
      {"restart_manager_minutes", "17"}}},

    {"skewed keys", "least-move", {8, 2000}, {{"key_skew", "1.5"}}},
    {"split by size", "least-move", {8, 2000}, {{"key_skew", "1.5"}, {"split_by", "size"}}},
    {"no splits", "least-move", {8, 2000}, {{"split", "false"}}},

    {"speeds", "even", {6, 600, .even = true}, {{"speeds", "3:3:2:2:1:1"}}},
    {"speeds", "leaders-only", {6, 600, .even = true}, {{"speeds", "3:3:2:2:1:1"}}},
    {"speeds", "alor", {6, 600, .even = true}, {{"speeds", "3:3:2:2:1:1"}}},
    {"speeds, cap 1.1",
     "alor",
     {6, 600, .even = true},
     {{"speeds", "3:3:2:2:1:1"}, {"leader_cap", "1.1"}}},
    {"speeds", "least-move", {6, 600, .even = true}, {{"speeds", "3:3:2:2:1:1"}}},
};

static bool simulate(const scenario *s, uint64_t seed, sim_balance_result *run)
{
    sim_balance_options store;
    kvsched_manager_options manager;
    kvsched_plan_options plan;
    kvsched_error error = {KVSCHED_OK, "out of memory"};
    sim_sample sample = s->sample;
    sim_balance_options_init(&store);
    kvsched_manager_options_init(&manager, sizeof manager);
    kvsched_plan_options_init(&plan, sizeof plan);
    sim_planner_choose(&plan, s->policy);
    manager.plan = &plan;
    sample.seed = store.seed = seed;
    for (size_t i = 0; i < 5 && s->settings[i][0]; i++)
        if (kvsched_options_set(&store.base, s->settings[i][0], s->settings[i][1], NULL) &&
            kvsched_options_set(&plan.base, s->settings[i][0], s->settings[i][1], &error)) {
            cli_error("%s", error.message);
            return false;
        }
    kvsched_cluster *cluster = sim_sample_cluster(sample);
    bool ran = cluster && !sim_balance_run(cluster, &store, &manager, NULL, run, &error);
    kvsched_cluster_destroy(cluster);
    if (ran && !run->violations)
        return true;
    cli_error("%s", ran ? run->first_violation : error.message);
    return false;
}

/* When the imbalance first came to 0.06, or infinity. */
static double minutes_to_settle(const sim_balance_result *run)
{
    for (size_t i = 0; i < run->sample_count; i++)
        if (run->samples[i].imbalance <= 0.06)
            return run->samples[i].time_s / 60;
    return INFINITY;
}

static bool add_row(cli_table *table, const scenario *s)
{
    double before = 0, after = 0, worst = 0, minutes = 0, gib = 0, late = 0, slow = 0;
    double done[SIM_BALANCE_OPS] = {0};
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        sim_balance_result run = {0};
        bool ran = simulate(s, seed, &run);
        before += run.before / SEEDS;
        after += run.after / SEEDS;
        worst = fmax(worst, run.after);
        minutes += minutes_to_settle(&run) / SEEDS;
        gib += (double)run.copied_bytes / 0x1p30 / SEEDS;
        slow += (double)run.slow_leaders / SEEDS;
        for (int op = 0; op < SIM_BALANCE_OPS; op++)
            done[op] += (double)run.done[op] / SEEDS;
        for (size_t i = 0; i < run.action_count; i++)
            late += (run.actions[i].time_s > 1800) / (double)SEEDS;
        sim_balance_result_free(&run);
        if (!ran)
            return false;
    }
    cli_table_row(table, "%s\t%s\t%.3f\t%.3f\t%.3f\t%.1f\t%.2f\t%.0f\t%.0f\t%.0f\t%.1f\t%.0f",
                  s->name, s->policy, before, after, worst, minutes, gib, done[KVSCHED_ORDER_MOVE],
                  done[KVSCHED_ORDER_TRANSFER], done[KVSCHED_ORDER_SPLIT], late, slow);
    return true;
}

int main(void)
{
    cli_table table = {.align = "ll"};
    size_t count = sizeof scenarios / sizeof *scenarios;
    bool ran = true;
    cli_table_row(&table, "case\tpolicy\tbefore\tafter\tworst\tminutes\tGiB\tmoves\ttransfers\t"
                          "splits\tlate actions\tslow leaders");
    for (size_t i = 0; ran && i < count; i++) {
        cli_progress("simulating", (double)i / (double)count);
        ran = add_row(&table, &scenarios[i]);
    }
    cli_progress_clear();
    return !(cli_table_print(&table, stdout) && ran);
}

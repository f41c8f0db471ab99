/* How far splits miss their wanted share, on simulated regions with skewed keys. */
#include <stdio.h>

#include "common/table.h"
#include "sim/balance/split_trial.h"

enum {
    REGIONS = 180,
    REQUESTS = 50000
};

static bool add_row(cli_table *table, sim_key_skew skew, size_t dimension)
{
    static const char *const skews[] = {"mixgraph", "mixgraph with scans", "zipf 0.99"};
    sim_split_errors sum = {0}, one;
    for (uint64_t seed = 0; seed < REGIONS; seed++) {
        sim_split_trial trial = {skew, dimension, 0.1 * (double)(1 + seed % 9), REQUESTS, seed};
        if (sim_split_trial_run(&trial, &one) != KVSCHED_OK)
            return false;
        sum.by_load += one.by_load;
        sum.by_size += one.by_size;
        sum.least += one.least;
    }
    cli_table_row(table, "%s\t%s\t%.1f%%\t%.1f%%\t%.1f%%", skews[skew], dimension ? "io" : "cpu",
                  100 * sum.by_load / REGIONS, 100 * sum.by_size / REGIONS,
                  100 * sum.least / REGIONS);
    return true;
}

int main(void)
{
    cli_table table = {.align = "ll"};
    bool ran = true;
    cli_table_row(&table, "keys\tdimension\tby load\tby size\tbest key");
    for (int row = 0; ran && row < 2 * SIM_KEY_SKEWS; row++)
        ran = add_row(&table, (sim_key_skew)(row / 2), (size_t)row % 2);
    return !(cli_table_print(&table, stdout) && ran);
}

#include "measure/apportion.h"

#include "measure/smoothing.h"

/* A slot that is empty and is not in the sample takes no share. */
static bool takes_share(const cluster *c, size_t shard_index, const slot_sample *samples,
                        unsigned slot)
{
    return c->slots[slot].owner == shard_index && (c->slots[slot].keys || samples[slot].commands);
}

/* Scales a slot's sum to its smoothed count of commands. Those that are predicted beyond the ones
 * that were seen are given the mean cost. */
static double smoothed(const slot_sample *sample, int quantity, const double *expected, double mean)
{
    double seen = sample->commands;
    if (sample->commands >= SMOOTHED_COUNTS)
        return sample->sum[quantity];
    double predicted = expected[sample->commands];
    return predicted < seen ? sample->sum[quantity] * predicted / seen
                            : sample->sum[quantity] + (predicted - seen) * mean;
}

void apportion_load(cluster *c, size_t shard_index, const slot_sample *samples,
                    const double totals[SAMPLED_QUANTITIES])
{
    double slots_seen[SMOOTHED_COUNTS] = {0}, expected[SMOOTHED_COUNTS], commands = 0;
    double sums[SAMPLED_QUANTITIES] = {0};
    for (unsigned i = 0; i < SLOT_COUNT; i++) {
        if (c->slots[i].owner == shard_index)
            c->slots[i].rate[CPU] = c->slots[i].rate[NETWORK] = 0;
        if (!takes_share(c, shard_index, samples, i))
            continue;
        if (samples[i].commands < SMOOTHED_COUNTS)
            slots_seen[samples[i].commands]++;
        commands += samples[i].commands;
        for (int q = 0; q < SAMPLED_QUANTITIES; q++)
            sums[q] += samples[i].sum[q];
    }
    smooth_counts(slots_seen, expected);
    for (int q = 0; q < SAMPLED_QUANTITIES; q++) {
        double mean = sums[q] > 0 ? sums[q] / commands : 1, smoothed_total = 0;
        for (unsigned i = 0; i < SLOT_COUNT; i++)
            if (takes_share(c, shard_index, samples, i))
                smoothed_total += smoothed(&samples[i], q, expected, mean);
        for (unsigned i = 0; smoothed_total > 0 && i < SLOT_COUNT; i++)
            if (takes_share(c, shard_index, samples, i))
                c->slots[i].rate[q == SAMPLED_CPU ? CPU : NETWORK] +=
                    totals[q] * smoothed(&samples[i], q, expected, mean) / smoothed_total;
    }
}

/* A short sample of every primary's commands, by MONITOR. */
#ifndef REDIS_MONITOR_H
#define REDIS_MONITOR_H

#include "cluster.h"
#include "commands.h"

typedef enum sampled_quantity {
    SAMPLED_CPU,
    SAMPLED_IN,
    SAMPLED_OUT,
    SAMPLED_QUANTITIES
} sampled_quantity;

typedef struct slot_sample {
    unsigned commands;
    double sum[SAMPLED_QUANTITIES];
} slot_sample;

/* Adds to SLOT_COUNT `samples`. A busy primary is let go early, as MONITOR slows it, and it buffers
 * without limit for a reader that falls behind. */
bool monitor_sample(cluster *c, const command_table *table, uint64_t duration_ns,
                    slot_sample *samples);

/* Sets the rates of a shard's slots, by sharing out its `totals` for a second. */
void monitor_share_out(cluster *c, size_t shard_index, const slot_sample *samples,
                       const double totals[SAMPLED_QUANTITIES]);

#endif

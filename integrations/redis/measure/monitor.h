/* A short sample of every primary's commands, by MONITOR. */
#ifndef REDIS_MEASURE_MONITOR_H
#define REDIS_MEASURE_MONITOR_H

#include "measure/commands.h"
#include "topology/cluster.h"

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

#endif

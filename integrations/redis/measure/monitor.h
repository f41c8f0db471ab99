/* A short sample of every primary's commands, by MONITOR. */
#ifndef REDIS_MEASURE_MONITOR_H
#define REDIS_MEASURE_MONITOR_H

#include "measure/commands.h"
#include "topology/cluster.h"

typedef enum sampled_quantity {
    SAMPLED_CPU, /* microseconds */
    SAMPLED_IN,  /* bytes of requests */
    SAMPLED_OUT, /* bytes of replies */
    SAMPLED_QUANTITIES
} sampled_quantity;

typedef struct slot_sample {
    unsigned commands;
    double sum[SAMPLED_QUANTITIES];
} slot_sample;

/* Adds to SLOT_COUNT `samples`. The feed of a busy primary is closed early, because MONITOR slows
 * the server, which also buffers without limit for a reader that falls behind. */
bool monitor_sample(cluster *c, const command_table *table, uint64_t duration_ns,
                    slot_sample *samples);

#endif

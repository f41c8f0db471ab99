/* Divides a shard's total load among its slots, in proportion to a MONITOR sample. */
#ifndef REDIS_MEASURE_APPORTION_H
#define REDIS_MEASURE_APPORTION_H

#include "measure/monitor.h"

/* Sets the rates of a shard's slots. `totals` are the shard's own rates, per second. */
void apportion_load(cluster *c, size_t shard_index, const slot_sample *samples,
                    const double totals[SAMPLED_QUANTITIES]);

#endif

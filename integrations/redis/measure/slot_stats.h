/* Readings of CLUSTER SLOT-STATS, and the rates between two of them. */
#ifndef REDIS_MEASURE_SLOT_STATS_H
#define REDIS_MEASURE_SLOT_STATS_H

#include "topology/cluster.h"

typedef struct slot_counters {
    bool present;
    uint64_t cpu_us, bytes_in, bytes_out; /* cumulative */
    uint64_t memory_bytes;                /* 0 unless the server gives it */
} slot_counters;

typedef enum stats_support {
    STATS_ON,
    STATS_OFF,     /* only key counts */
    STATS_UNKNOWN, /* the server doesn't have the command */
    STATS_FAILED
} stats_support;

/* Fills in, among SLOT_COUNT `counters`, those of the slots that `shard_index` owns. */
stats_support slot_stats_parse(const redisReply *reply, const cluster *c, size_t shard_index,
                               slot_counters *counters);

/* Sets the rates of the shard's slots. Returns false if a counter fell, because the time of the
 * reset is unknown, and so the rates are too. */
bool slot_stats_rates(cluster *c, size_t shard_index, const slot_counters *earlier,
                      const slot_counters *later, double seconds);

#endif

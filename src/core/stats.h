/* Statistics structs, each described by a table of metrics that the writers share. */
#ifndef KVS_CORE_STATS_H
#define KVS_CORE_STATS_H

#include "core/number.h"
#include <libkvsched/core.h>

/* A table's row for a field of the struct `counters`. */
#define KVS_METRIC(counters, field, type, help)                        \
    {                                                                  \
#field, KVSCHED_METRIC_##type, offsetof(counters, field), help \
    }

/* Whether the row exists, and the struct is new enough to hold it. Rows are in field order. */
bool kvs_stats_has(const kvsched_stats *stats, const kvsched_metric *metric);

/* The metric's value as text; `not_finite` stands for a real that has none. */
kvs_real_text kvs_stats_text(const kvsched_stats *stats, const kvsched_metric *metric,
                             const char *not_finite);

#endif

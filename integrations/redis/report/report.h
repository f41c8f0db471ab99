/* What a run found and did, for the renderers. Shards are indexes into the cluster's. */
#ifndef REDIS_REPORT_REPORT_H
#define REDIS_REPORT_REPORT_H

#include "plan/round.h"

typedef struct report {
    const cluster *cluster; /* NULL if it was never found */
    bool balanced[DIMENSIONS];
    double tolerance;
    uint64_t rate_bytes;
    bool applying, sampled, interrupted;
    const char *error; /* NULL if there was none */
    size_t completed_open_slots;
    round_result *rounds; /* after moves, the last is the measured result */
    size_t round_count;
    uint64_t moved_slots, moved_bytes;
} report;

void report_free(report *r);

#endif

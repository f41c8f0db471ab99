/* What a run found and did, for the text, HTML and JSON output. */
#ifndef REDIS_REPORT_REPORT_H
#define REDIS_REPORT_REPORT_H

#include "plan/round.h"

/* Without a cluster there are no rounds, and without a round `moved_slots` is 0. */
typedef struct report {
    const cluster *cluster; /* NULL if it was never found */
    bool balanced[DIMENSIONS];
    double tolerance;
    uint64_t rate_bytes;
    bool applying, interrupted;
    bool sampled;                /* the loads are from MONITOR, not from slot statistics */
    const char *error;           /* NULL if there was none */
    size_t completed_open_slots; /* the first so many of the cluster's `open_slots` */
    round_result *rounds;        /* after moves, the last is the measured result */
    size_t round_count;
    uint64_t moved_slots, moved_bytes;
} report;

void report_free(report *r);

#endif

/* The results of `kvsched sim replica`, as text and as JSON. */
#ifndef TOOLS_KVSCHED_REPORT_REPLICA_REPORT_H
#define TOOLS_KVSCHED_REPORT_REPLICA_REPORT_H

#include "common/table.h"
#include "sim/replica/run.h"

typedef struct cli_replica_report {
    const sim_replica_options *options;
    size_t reads;
    double seconds, load; /* the load is 0 if all reads arrive at once */
    uint64_t large_bytes;
    size_t count;
    sim_replica_result *runs;
    bool has_bounds;
    double bounds[SIM_METRICS];
} cli_replica_report;

/* A row for each policy that ran. */
cli_table cli_replica_table(const cli_replica_report *report);

/* False, after a message, if memory ran out. */
bool cli_replica_print_text(const cli_replica_report *report);

void cli_replica_print_json(const cli_replica_report *report);

#endif

/* The regions that are too hot for a plan without splits to place. */
#ifndef TOOLS_KVSCHED_REPORT_PLAN_HOT_REGIONS_H
#define TOOLS_KVSCHED_REPORT_PLAN_HOT_REGIONS_H

#include "kvsched/report/plan_report.h"

typedef struct cli_hot_region {
    uint64_t id, node;
    size_t dim;
    double share; /* of the node's fair share of `dim`, that the region puts on it */
} cli_hot_region;

/* Returns the regions worth halving once the plan is done, for the caller to free. NULL, after a
 * message, if memory ran out. */
cli_hot_region *cli_find_hot_regions(const cli_plan_report *report, size_t *count);

#endif

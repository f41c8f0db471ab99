/* Finds the regions that no plan can repair or place rightly, and says why. */
#ifndef KVS_BALANCE_PLAN_REPORT_OBSTACLES_H
#define KVS_BALANCE_PLAN_REPORT_OBSTACLES_H

#include "balance/plan/plan.h"

/* Start it zeroed but for the plan. Searching every node for each of a million regions would take
 * too long, so after a number of tries the regions that remain count as free of obstacles. */
typedef struct kvs_obstacles {
    const kvsched_plan *plan;
    size_t regions, stuck_regions;
    uint64_t example;   /* the id of the first that is stuck */
    const char *reason; /* the rest of a sentence about that region */
    size_t tries;
    bool gave_up;
} kvs_obstacles;

/* For a region that has a replica on a down node. */
void kvs_examine_repair(kvs_obstacles *obstacles, const kvs_region *region);

/* `misplacements` is the region's set of kvs_misplacement, which is not empty. */
void kvs_examine_placement(kvs_obstacles *obstacles, const kvs_region *region,
                           unsigned misplacements);

#endif

/* Decides which regions a sweep of the solver visits. Most regions carry too little to matter to
 * the prices, so a region is visited as often as its weight deserves, and less while it stays put.
 */
#ifndef KVS_BALANCE_PLANNERS_PROGRAM_SCHEDULE_H
#define KVS_BALANCE_PLANNERS_PROGRAM_SCHEDULE_H

#include "balance/planners/program/program.h"

/* A region is visited once in `wait` + 1 sweeps. Both are 1 less than a power of 2. */
typedef struct kvs_visit_schedule {
    uint8_t wait, usual_wait;
} kvs_visit_schedule;

/* Fills in a schedule for each region, by what it adds to the rows that are in use. */
void kvs_schedule_regions(const kvs_program *program, kvs_visit_schedule *schedules);

static inline bool kvs_visit_is_due(const kvs_visit_schedule *schedules, uint32_t region,
                                    uint32_t sweep)
{
    return !((sweep + region) & schedules[region].wait);
}

/* After a visit: whether it changed the region's shares, and whether it left several columns. */
void kvs_reschedule(kvs_visit_schedule *schedule, bool changed, bool mixed);

#endif

/* Visits regions in turn, and offers each some nodes for an exchange. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_ROUNDS_H
#define KVS_BALANCE_PLANNERS_GOALS_ROUNDS_H

#include "balance/planners/goals/assignment.h"

typedef struct kvs_rounds {
    kvs_assignment *assignment;
    uint32_t regions, nodes;
    uint32_t size;         /* the regions that one round visits */
    uint32_t next, stride; /* regions are visited in a scattered order, as files are often sorted */
    uint64_t random;
    uint16_t *all_nodes;
    uint16_t *needy_nodes; /* those that are under a lower bound, or are priced to stay above it */
    size_t needy_count;
    double visits, fruitless_trials;
    bool mended; /* a visit has lowered some region's defects; the caller may clear it */
} kvs_rounds;

/* The cluster must have a region. Free the rounds also when this fails. */
bool kvs_rounds_start(kvs_rounds *rounds, kvs_assignment *assignment);
void kvs_rounds_free(kvs_rounds *rounds);

/* Visits each region that has a defect, for as long as that mends any. */
kvsched_status kvs_mend_defects(kvs_rounds *rounds);

/* `saving` is what the round took off the cost and the penalties, or infinite if it mended a
 * defect.
 */
kvsched_status kvs_run_round(kvs_rounds *rounds, double *saving);

#endif

/* Judges the most even division of a quantity against its goal. */
#ifndef KVS_BALANCE_PLAN_ATTAINABLE_BEST_CASE_H
#define KVS_BALANCE_PLAN_ATTAINABLE_BEST_CASE_H

#include "balance/plan/attainable/division.h"

/* How close to a goal the rules let a cluster come, and the node that then stays furthest. */
typedef struct kvs_best_case {
    double distance; /* in the goal's units */
    uint32_t node;
    double excess;             /* what it holds over its share, less 1 */
    kvs_constraint constraint; /* has a meaning only if the distance is above 0 */
    /* For the bytes and the leaders: how far the worst node of `reached` is from its part of this
     * division, as a fraction of that part or of its share, whichever is larger. */
    double shortfall;
} kvs_best_case;

/* For plans that start from `given`. `reached` is where one such plan ended. Fails only for lack of
 * memory. */
kvsched_status kvs_find_best_case(const kvsched_cluster *given, const kvsched_cluster *reached,
                                  uint64_t goals, unsigned quantity,
                                  const kvsched_allocator *allocator, kvs_best_case *best);

#endif

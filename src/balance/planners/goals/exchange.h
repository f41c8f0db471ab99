/* Improves one region's target at the rows' prices, by passing its leadership on or by exchanging
 * one of its nodes for another. A node that the region is on costs nothing, so an exchange can also
 * undo or redirect a move. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_EXCHANGE_H
#define KVS_BALANCE_PLANNERS_GOALS_EXCHANGE_H

#include "balance/planners/goals/assignment.h"

typedef struct kvs_exchange_result {
    bool mended;    /* the target has fewer defects than it had */
    bool defective; /* it still has some */
    double saving;  /* in cost and penalties, if it was not mended */
} kvs_exchange_result;

/* Takes the best change that the rules and the budget allow, among the region's own nodes and the
 * `candidates`, which may repeat. Fails only for lack of memory. */
kvsched_status kvs_exchange(kvs_assignment *assignment, uint32_t index, const uint16_t *candidates,
                            size_t count, kvs_exchange_result *result);

#endif

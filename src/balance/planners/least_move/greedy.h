/* The greedy stage. The most overloaded node takes the step that removes the most penalty for its
 * cost, among transfers and moves of whole regions, and of the share that is needed or that fits.
 */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_GREEDY_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_GREEDY_H

#include "balance/planners/least_move/search.h"

/* Extends the plan until the draining nodes are empty and no node is over the limit, or until no
 * step is worth its cost. */
kvsched_status kvs_greedy_complete(kvs_search *search);

#endif

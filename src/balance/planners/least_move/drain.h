/* Empties draining nodes: heaviest replica first, each to the node where it does least harm. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_DRAIN_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_DRAIN_H

#include "balance/planners/least_move/search.h"

/* Adds steps that empty the draining nodes. Only with `force` may they pass the ceiling. */
kvsched_status kvs_drain(kvs_search *search, bool force);

#endif

/* Searches for the cheapest targets that meet the goals, by coordinate descent on the augmented
 * Lagrangian: each region in turn takes its best exchange, and after each round the rows' dual
 * prices follow their violations.
 *
 * The rows start loose, so that a region can displace one that serves a goal less well, and tighten
 * with each round. Last come rounds with exact penalties, which remove what violation is left and
 * undo the actions that are not needed. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_DESCENT_H
#define KVS_BALANCE_PLANNERS_GOALS_DESCENT_H

#include "balance/planners/goals/assignment.h"

/* The result is never worse than the targets that it starts from. */
kvsched_status kvs_descend(kvs_assignment *assignment);

#endif

/* Takes a plan back to its splits, and remembers where its steps had put each region. A replica
 * that several stages moved can then go straight to its last node. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_REWIND_H
#define KVS_BALANCE_PLANNERS_GOALS_REWIND_H

#include "balance/plan/plan.h"
#include "balance/planners/program/placement.h"

/* Whether the plan has a split whose halves end on the same nodes, with the same leader. */
bool kvs_has_idle_split(const kvsched_plan *plan);

/* Drops those splits too, and keeps the repairs that another split has to wait for. `*ends` gets a
 * placement for each region that is left, and the caller frees it. KVSCHED_REFUSED means that such
 * a repair is illegal without the other steps. After a failure the plan is legal, but incomplete.
 */
kvsched_status kvs_rewind_to_splits(kvsched_plan *plan, kvs_placement **ends);

#endif

/* Drops the moves that freed disk space which no later move took, as when a disk is too full for
 * any arrival, or the budget ends first. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_UNUSED_ROOM_H
#define KVS_BALANCE_PLANNERS_GOALS_UNUSED_ROOM_H

#include "balance/plan/plan.h"

/* Looks at the steps from `first` on, none of which may be a split. */
kvsched_status kvs_drop_unused_room(kvsched_plan *plan, size_t first);

#endif

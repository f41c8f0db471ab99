/* Takes the snapshot: the view as a cluster that planners can read. */
#ifndef KVS_BALANCE_MANAGER_SNAPSHOT_H
#define KVS_BALANCE_MANAGER_SNAPSHOT_H

#include "balance/manager/manager.h"

/* If it fails, the manager has no snapshot. */
kvsched_status kvs_snapshot_take(kvsched_manager *manager, kvsched_error *error);

/* The view's record of the snapshot's region at `index`. */
static inline kvs_live_region *kvs_snapshot_live_region(const kvsched_manager *manager,
                                                        size_t index)
{
    return &manager->view.regions.items[manager->snapshot.view_indexes.items[index]];
}

/* The snapshot as a plan with no steps, to ask the placement rules about a step. It owns nothing.
 */
static inline kvsched_plan kvs_snapshot_as_plan(const kvsched_manager *manager)
{
    return (kvsched_plan){.options = manager->plan_options, .cluster = manager->snapshot.cluster};
}

#endif

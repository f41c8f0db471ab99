/* Carries out what is left of a saved plan on a newer cluster, and notes what can't be done. */
#ifndef KVS_BALANCE_REPLAY_REPLAY_H
#define KVS_BALANCE_REPLAY_REPLAY_H

#include "balance/replay/actions.h"

/* Invariants: each of the saved plan's actions is done, is in `plan`, or is illegal. `problems` has
 * the first of the illegal ones, up to KVSCHED_MAX_ILLEGAL_ACTIONS. */
struct kvsched_replay {
    kvsched_allocator allocator;
    kvsched_plan *plan;
    kvsched_replay_summary summary;
    KVS_ARRAY(kvsched_illegal_action) problems;
};

/* The options must have been checked. A split's share must lie between 0 and 1, and a transfer or a
 * move must name two nodes. */
kvsched_status kvs_replay_create(kvs_action_list *list, kvsched_plan_options options,
                                 kvsched_replay **replay, kvsched_error *error);

#endif

/* Finds the transfers and moves of a saved plan that the store has carried out.
 *
 * A later action can hide an earlier one: after a transfer to node 2 and a move from 2 to 4, node 2
 * has nothing to show for the transfer. So each region's actions are judged together. */
#ifndef KVS_BALANCE_REPLAY_DONE_MOVES_H
#define KVS_BALANCE_REPLAY_DONE_MOVES_H

#include "balance/replay/actions.h"

/* The node's position in `replicas`, or -1. It goes by id, as the node may have left the cluster.
 */
int kvs_slot_by_id(const kvsched_region *region, uint64_t node);

/* Whether the region stands as this transfer or move would leave it. */
bool kvs_shows_effect(const kvsched_region *region, const kvsched_action *action);

/* Marks them done. The splits that are done must have been found first. */
void kvs_find_done_moves(kvs_action_list *list);

#endif

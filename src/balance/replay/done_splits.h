/* Finds the splits of a saved plan that the store has made, and the regions that came of them.
 *
 * A cluster does not say where a region came from, so this goes by the traces that a split leaves:
 * the region has shrunk, and a region that is newer than the plan lies where the part would. */
#ifndef KVS_BALANCE_REPLAY_DONE_SPLITS_H
#define KVS_BALANCE_REPLAY_DONE_SPLITS_H

#include "balance/replay/actions.h"

/* Marks those splits done, and gives each part its region. `*uncertain` counts the splits whose
 * region has shrunk, but whose part was not found. False if memory ran out. */
bool kvs_find_done_splits(kvs_action_list *list, size_t *uncertain);

#endif

/* A client's calls into libkvsched, which chooses the replica for a read that may be stale. */
#ifndef RAFTKV_CLIENT_SCHED_H
#define RAFTKV_CLIENT_SCHED_H

#include "common/cluster_map.h"

kvsched_selector *sched_create_selector(void);

/* Describes every node in the map to the selector. */
void sched_add_nodes(kvsched_selector *selector, const cluster_map *cluster);

/* Returns the member that is to serve the read, or 0. `previous` is the node of the read's last
 * attempt, or 0. Every ticket must be passed to sched_finish_read(). */
uint64_t sched_pick_replica(kvsched_selector *selector, const route *where, uint64_t previous,
                            kvsched_ticket *ticket);

/* `feedback` is from the node's reply, or NULL if there was none. */
void sched_finish_read(kvsched_selector *selector, kvsched_ticket *ticket, kvsched_outcome outcome,
                       const kvsched_feedback *feedback);

#endif

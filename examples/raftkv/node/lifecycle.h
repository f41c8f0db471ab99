/* Runs a replica on libraft: creates it, steps it, and destroys it. */
#ifndef RAFTKV_NODE_LIFECYCLE_H
#define RAFTKV_NODE_LIFECYCLE_H

#include "node/replica.h"

/* Starts a replica from its journal. Without one it is empty, and waits for a snapshot. */
replica *replica_open(node *host, uint64_t id);

/* Creates a replica of a new region, if the node is a member and has never had one. Always clears
 * `data`. One of the three members should set `campaign`, so that a leader is elected quickly. */
void replica_bootstrap(node *host, uint64_t id, region *data, bool campaign);

/* Destroys the replica if the route shows that it has been removed from its Raft group. */
void replica_destroy_if_removed(replica *self, const route *latest);

/* Does all that the replica's state calls for. The event loop calls it before each sleep. */
void replica_step(replica *self);

#endif

/* A node's calls into libkvsched. */
#ifndef RAFTKV_NODE_SCHED_H
#define RAFTKV_NODE_SCHED_H

#include "node/replica.h"

/* Creates the node's libkvsched objects, and the runtime that drives them. */
void sched_start(node *self, double paid_iops);

/* Each replica is a tenant of the node's I/O. */
void sched_add_replica(replica *self);
void sched_remove_replica(replica *self);

/* Gives the monitor the region's size, members and leader, which is 0 if unknown. Sets `meter`. */
void sched_describe_replica(replica *self, uint64_t leader);

/* Passes a request to the meter and the splitter. */
void sched_count_request(replica *self, kvsched_access access, const char *key, const char *end,
                         uint64_t size_bytes);

bool sched_start_sampling(replica *self, size_t dimension, double share);
/* KVSCHED_AGAIN while it samples, and KVSCHED_REFUSED, with a reason, if no split would help.
 * On success it sets the key and the share in the replica's order. */
kvsched_status sched_find_split(replica *self, const char **reason);

/* Returns false if the queue rejects the request. */
bool sched_enqueue(node *self, kvsched_request *request);
/* Returns NULL if no request waits. A `late` one is past its deadline, and must not run. */
kvsched_request *sched_dequeue(node *self, bool *late);
kvsched_feedback sched_finish_request(node *self, kvsched_request *request);

#endif

/* A node's calls into libkvsched. */
#ifndef RAFTKV_NODE_SCHED_H
#define RAFTKV_NODE_SCHED_H

#include "node/replica.h"

void sched_start(node *self, double paid_iops);
void sched_add_replica(replica *self);
void sched_remove_replica(replica *self);
void sched_describe_replica(replica *self, uint64_t leader);
void sched_count_request(replica *self, kvsched_access access, const char *key, const char *end,
                         uint64_t size_bytes);

bool sched_start_sampling(replica *self, size_t dimension, double share);
/* KVSCHED_AGAIN while it samples, and KVSCHED_REFUSED, with a reason, if no split would help. */
kvsched_status sched_find_split(replica *self, const char **reason);

bool sched_enqueue(node *self, kvsched_request *request);
/* NULL if none waits. One that is `late` is not to be run. */
kvsched_request *sched_dequeue(node *self, bool *late);
kvsched_feedback sched_finish_request(node *self, kvsched_request *request);

#endif

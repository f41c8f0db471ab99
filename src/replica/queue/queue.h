/* Pushes, pops, cancels and finishes a local queue's requests. A tied queue builds on this. */
#ifndef KVS_REPLICA_QUEUE_QUEUE_H
#define KVS_REPLICA_QUEUE_QUEUE_H

#include "replica/queue/state.h"

/* As kvsched_queue_push(), for a request that may not start for `delay_ns`. A plain FIFO queue
 * takes no delay. */
kvsched_status kvs_queue_push_delayed(kvsched_queue *queue, kvsched_request *request,
                                      uint64_t now_ns, uint64_t delay_ns);

#endif

/* A local queue's insides, which a tied queue builds on. */
#ifndef KVS_REPLICA_QUEUE_QUEUE_H
#define KVS_REPLICA_QUEUE_QUEUE_H

#include <libkvsched/replica.h>

#include "core/list.h"
#include "replica/queue/estimator.h"
#include "replica/queue/tournament.h"

/* What lies in a request's reserved space. */
typedef struct __attribute__((may_alias)) kvs_queued {
    kvs_entrant turn;     /* in `turns`, or in `delayed` until it may start */
    kvs_link link;        /* in `arrivals` */
    kvsched_queue *queue; /* where it waits or runs */
    uint64_t service_ns, sequence;
    uint64_t since_ns; /* its release while it waits, and its start while it runs */
    bool running, delayed, has_deadline;
    kvs_entrant deadline;
    struct kvs_queued *same_bucket; /* tied: the next in its chain of ids */
} kvs_queued;

_Static_assert(sizeof(kvs_queued) <= sizeof((kvsched_request *)0)->reserved, "request too large");

typedef enum kvs_weighting {
    KVS_WEIGH_FLOW,
    KVS_WEIGH_STRETCH,
    KVS_WEIGH_WEAK_STRETCH,
    KVS_WEIGH_BY_HOST,
    KVS_FIRST_IN
} kvs_weighting;

struct kvsched_queue {
    kvsched_allocator allocator;
    kvsched_queue_options options;
    kvs_weighting weighting;
    bool plain; /* FIFO with no delays, for which `arrivals` alone gives the order */
    kvs_link arrivals;
    kvs_tournament turns, delayed, deadlines;
    kvs_estimator estimator;
    uint64_t last_started, busy_until_ns; /* that request's sequence, and its expected end */
    kvsched_queue_counters stats;
};

static inline kvs_queued *kvs_queued_of(kvsched_request *request)
{
    return (kvs_queued *)(void *)request->reserved;
}

static inline kvsched_request *kvs_request_of(kvs_queued *queued)
{
    return KVS_CONTAINER(queued, kvsched_request, reserved);
}

static inline bool kvs_is_waiting(const kvs_queued *queued)
{
    return queued->queue && !queued->running;
}

/* As kvsched_queue_push(), for a request that may not start for `delay_ns`. */
kvsched_status kvs_queue_push(kvsched_queue *queue, kvsched_request *request, uint64_t now_ns,
                              uint64_t delay_ns);

void kvs_queue_remove(kvsched_queue *queue, kvs_queued *queued);

#endif

/* The private part of a request at a server. */
#ifndef KVS_REPLICA_QUEUE_ENTRY_H
#define KVS_REPLICA_QUEUE_ENTRY_H

#include <libkvsched/replica.h>

#include "core/list.h"
#include "replica/queue/tournament.h"

/* Service times are capped at this, which is over an hour. The backlog, which sums them, then can't
 * overflow with fewer than 4 million requests waiting. */
#define KVS_MAX_SERVICE_NS (UINT64_C(1) << 42)

/* It lies in the request's reserved space. A request is idle, waiting or running. */
typedef struct __attribute__((may_alias)) kvs_queue_entry {
    kvs_tournament_node node; /* in the queue's `delayed` while `is_delayed`, and then in `ready` */
    kvs_link link;            /* in the queue's `waiting` */
    kvsched_queue *queue;     /* where it waits or runs; NULL while it is idle */
    uint64_t service_ns;      /* as given or estimated at the push */
    uint64_t sequence;        /* its place in the order of pushes, from 1 */
    uint64_t since_ns; /* its release time while it waits, and its start time while it runs */
    bool is_running, is_delayed, has_deadline;
    kvs_tournament_node deadline_node;      /* in the queue's `deadlines`, if `has_deadline` */
    struct kvs_queue_entry *next_in_bucket; /* for a tied queue's hash table */
} kvs_queue_entry;

_Static_assert(sizeof(kvs_queue_entry) <= sizeof((kvsched_request *)0)->reserved,
               "entry too large");

static inline kvs_queue_entry *kvs_entry_of(kvsched_request *request)
{
    return (kvs_queue_entry *)(void *)request->reserved;
}

static inline kvsched_request *kvs_request_of(const kvs_queue_entry *entry)
{
    return KVS_CONTAINER(entry, kvsched_request, reserved);
}

static inline bool kvs_entry_is_waiting(const kvs_queue_entry *entry)
{
    return entry->queue && !entry->is_running;
}

#endif

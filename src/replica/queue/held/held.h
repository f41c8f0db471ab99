/* The state of held requests. A request is in one wait list for each of its replicas, so the oldest
 * request that a replica can take is at the head of that replica's list. */
#ifndef KVS_REPLICA_QUEUE_HELD_HELD_H
#define KVS_REPLICA_QUEUE_HELD_HELD_H

#include <libkvsched/replica.h>

#include "core/list.h"

typedef struct kvs_wait_list {
    kvs_link nodes;       /* oldest first */
    kvs_link active_link; /* in `active_lists` while `nodes` is not empty */
} kvs_wait_list;

typedef struct kvs_wait_node {
    kvs_link link;
    struct kvs_waiter *waiter;
} kvs_wait_node;

/* It lies in a held request's reserved space, and keeps what the selector needs of its pick. */
typedef struct __attribute__((may_alias)) kvs_waiter {
    kvsched_held *held; /* NULL while it is not held */
    uint64_t sequence;  /* its place in the order of pushes, from 0 */
    uint64_t key_hash, service_ns;
    uint32_t count; /* of `candidates` and of `nodes`: those known and untried at the push */
    bool large, prefer_near;
    uint64_t candidates[KVSCHED_MAX_HELD_CANDIDATES];
    kvs_wait_node nodes[KVSCHED_MAX_HELD_CANDIDATES];
} kvs_waiter;

_Static_assert(sizeof(kvs_waiter) <= sizeof((kvsched_held_request *)0)->reserved,
               "waiter too large");

/* Invariants, between calls:
 * - Each held request has its first `count` nodes in wait lists, and the lists hold nothing else.
 *   Each list is in order of sequence.
 * - `active_lists` holds exactly the lists that are not empty.
 * - `stats.length` counts the held requests, and is within `max_length`. Every request pushed is
 *   held, or was sent, cancelled or stranded.
 *
 * A list belongs to a slot, not to a replica: after a change of membership it may hold requests for
 * the slot's former replica. A pop therefore looks the request's candidates up again. */
struct kvsched_held {
    kvsched_allocator allocator;
    kvsched_held_options options;
    kvsched_selector *selector;
    kvsched_held_counters stats;
    kvs_link active_lists;
    kvs_wait_list lists[]; /* one for each slot of the selector's table */
};

#endif

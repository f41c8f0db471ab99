/* The registries of a local queue's disciplines and weights. */
#ifndef KVS_REPLICA_QUEUE_REGISTRY_H
#define KVS_REPLICA_QUEUE_REGISTRY_H

#include "replica/queue/entry.h"

/* What a request's latency is multiplied by. It is finite and above 0. */
typedef double (*kvs_weight_fn)(const kvs_queue_entry *entry);

typedef struct kvs_queue_discipline {
    const char *name;
    /* Adds the `node` of a request that may now start. The tournament's winner runs next. */
    void (*add)(kvs_tournament *ready, kvs_queue_entry *entry, kvs_weight_fn weight);
    bool is_arrival_order; /* a list then gives the same order faster */
} kvs_queue_discipline;

/* The choices of the options `policy` and `weight`. NULL past the last. */
const char *kvs_queue_discipline_name(size_t index);
const char *kvs_queue_weight_name(size_t index);

/* `name` must be one of those choices. */
const kvs_queue_discipline *kvs_queue_discipline_find(const char *name);
kvs_weight_fn kvs_queue_weight_find(const char *name);

#endif

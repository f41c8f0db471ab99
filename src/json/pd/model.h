/* What the dumps of TiKV's placement driver (PD) say, gathered before it becomes a cluster. */
#ifndef KVS_JSON_PD_MODEL_H
#define KVS_JSON_PD_MODEL_H

#include <libkvsched/cluster.h>

#include "core/error.h"
#include "core/map.h"
#include "core/memory.h"

/* A region with more learners than this is left alone. The bound is arbitrary, and keeps the
 * record small. */
enum {
    KVS_PD_MAX_LEARNERS = 4
};

typedef enum kvs_pd_hot_kind {
    KVS_PD_HOT_READS,
    KVS_PD_HOT_WRITES,
    KVS_PD_HOT_KINDS
} kvs_pd_hot_kind;

typedef struct kvs_pd_store {
    uint64_t id;
    kvsched_node_state state;
    char *zone, *host, *address_host; /* owned; any may be NULL */
    uint64_t capacity_bytes, available_bytes;
    double region_bytes; /* of the regions that the dumps show on it */
    bool listed;         /* in the stores dump */
    bool excluded;       /* TiFlash, or a tombstone */
    bool holds_learners, holds_voters, never_leads, takes_no_regions, weighted;
} kvs_pd_store;

typedef struct kvs_pd_flow {
    double keys, bytes; /* a second */
} kvs_pd_flow;

typedef struct kvs_pd_region {
    uint64_t id, size_bytes;
    kvs_pd_flow written, read, read_by_followers;
    /* Stores by index. */
    uint16_t voters[KVSCHED_MAX_REPLICAS], learners[KVS_PD_MAX_LEARNERS];
    uint32_t leader; /* KVS_ABSENT if unknown */
    uint8_t voter_count, learner_count;
    bool listed;                /* in the regions dump */
    bool peers_known;           /* a dump listed its peers, not only the hot ones */
    bool peer_left_out;         /* one is on an excluded store */
    bool unstable;              /* has a peer that is down, pending, a witness or changing role */
    bool hot[KVS_PD_HOT_KINDS]; /* seen in that hot-region dump */
} kvs_pd_region;

/* `store_index` and `region_index` map each id to its position, until kvs_pd_build() sorts the
 * regions. A store is among a region's voters and learners at most once. */
typedef struct kvs_pd {
    const kvsched_allocator *allocator;
    KVS_ARRAY(kvs_pd_store) stores;
    KVS_ARRAY(kvs_pd_region) regions;
    kvs_map store_index, region_index;
    bool has_stores, has_regions, has_hot[KVS_PD_HOT_KINDS];
    char assumptions[4096];
} kvs_pd;

/* An entry that is added is empty. */
kvsched_status kvs_pd_find_or_add_store(kvs_pd *pd, uint64_t id, uint32_t *index,
                                        kvsched_error *error);
kvsched_status kvs_pd_find_or_add_region(kvs_pd *pd, uint64_t id, kvs_pd_region **region,
                                         kvsched_error *error);

/* Adds a peer, unless the region has it already, and gives the store's index. */
kvsched_status kvs_pd_add_peer(kvs_pd *pd, kvs_pd_region *region, uint64_t store, bool learner,
                               uint32_t *index, kvsched_error *error);

/* Adds a line to the assumptions that the cluster will carry. */
void kvs_pd_assume(kvs_pd *pd, const char *format, ...) KVS_PRINTF(2);

_Static_assert(KVSCHED_MAX_NODES <= UINT16_MAX, "a region keeps store indexes in 16 bits");

#endif

/* What the dumps of TiKV's placement driver (PD) say, gathered before it becomes a cluster. */
#ifndef KVS_JSON_PD_DUMPS_H
#define KVS_JSON_PD_DUMPS_H

#include "json/cluster.h"

typedef struct kvs_pd_store {
    uint64_t id;
    kvsched_node_state state;
    char *zone, *host, *address_host; /* owned; any may be NULL */
    uint64_t capacity_bytes, available_bytes;
    double region_bytes; /* of the regions that the dumps show on it */
    bool listed;         /* in the stores dump */
    bool left_out;       /* TiFlash, or a tombstone */
    bool holds_learners, holds_voters, never_leads, takes_no_regions, weighted;
} kvs_pd_store;

typedef struct kvs_pd_flow {
    double keys, bytes; /* a second */
} kvs_pd_flow;

typedef struct kvs_pd_region {
    uint64_t id, size_bytes;
    kvs_pd_flow written, read, read_by_followers;
    /* Stores by index. */
    uint16_t voters[KVSCHED_MAX_REPLICAS], learners[4];
    uint32_t leader; /* KVS_ABSENT if unknown */
    uint8_t voter_count, learner_count;
    bool listed;      /* in the regions dump */
    bool peers_known; /* a dump listed its peers, not only the hot ones */
    bool unsettled;   /* has a peer that is down, pending, a witness or changing role */
    bool hot[2];      /* seen in the read dump, and in the write dump */
} kvs_pd_region;

typedef struct kvs_pd {
    const kvsched_allocator *allocator;
    KVS_ARRAY(kvs_pd_store) stores;
    KVS_ARRAY(kvs_pd_region) regions;
    kvs_map store_index, region_index;
    bool has_stores, has_regions, has_hot[2];
    char assumptions[4096];
} kvs_pd;

/* Each finds the entry, or adds an empty one. */
kvsched_status kvs_pd_store_of(kvs_pd *pd, uint64_t id, uint32_t *index, kvsched_error *error);
kvsched_status kvs_pd_region_of(kvs_pd *pd, uint64_t id, kvs_pd_region **region,
                                kvsched_error *error);

/* Adds a peer, unless the region has it already, and gives the store's index. */
kvsched_status kvs_pd_add_peer(kvs_pd *pd, kvs_pd_region *region, uint64_t store, bool learner,
                               uint32_t *index, kvsched_error *error);

void kvs_pd_assume(kvs_pd *pd, const char *format, ...) KVS_PRINTF(2);

/* To be called in this order, as each dump is trusted over the next. */
kvsched_status kvs_pd_read_stores(kvs_pd *pd, const kvs_source *source, kvsched_error *error);
kvsched_status kvs_pd_read_regions(kvs_pd *pd, const kvs_source *source, kvsched_error *error);
kvsched_status kvs_pd_read_hot(kvs_pd *pd, const kvs_source *source, kvsched_error *error);

kvsched_status kvs_pd_build(kvs_pd *pd, kvsched_cluster *cluster, kvsched_error *error);

#endif

/* What the dumps of TiKV's placement driver (PD) say, gathered before it becomes a cluster. */
#ifndef KVS_JSON_PD_MODEL_H
#define KVS_JSON_PD_MODEL_H

#include <jansson.h>

#include "balance/cluster/notes.h"
#include "json/source.h"

typedef enum kvs_pd_hot_kind {
    KVS_PD_HOT_READS,
    KVS_PD_HOT_WRITES,
    KVS_PD_HOT_KINDS
} kvs_pd_hot_kind;

typedef struct kvs_pd_flow {
    double keys, bytes, queries; /* a second */
} kvs_pd_flow;

typedef struct kvs_pd_store {
    uint64_t id;
    /* From the stores dump. `meta` is the owned "store" member, or NULL if no dump lists it. */
    json_t *meta;
    kvsched_node_state state;
    uint64_t capacity_bytes, available_bytes, used_bytes, reported_peers;
    double reported_bytes; /* of its regions, before compression */
    double leader_weight, region_weight;
    bool disconnected, slow, pauses_leaders;
    bool excluded;                       /* it becomes no node */
    kvs_pd_flow total[KVS_PD_HOT_KINDS]; /* its whole load, from the hot dumps */

    /* Sums over the peers that the dumps show on it. */
    uint64_t peers, voters;
    double region_bytes;
    kvs_pd_flow shown[KVS_PD_HOT_KINDS];

    /* At each level: its domain's name, and the index of the first store in that domain. */
    const char *location[KVSCHED_MAX_LEVELS];
    uint16_t domains[KVSCHED_MAX_LEVELS];
    const char *missing_label; /* a location label that it lacks and needs, or NULL */
} kvs_pd_store;

typedef struct kvs_pd_peer {
    uint16_t store; /* by index */
    uint8_t role;   /* a kvsched_role */
    bool lagging;   /* its leader reports it as down or pending */
} kvs_pd_peer;

typedef struct kvs_pd_region {
    uint64_t id, size_bytes;
    uint64_t version, conf_version; /* its epoch: splits and merges, and changes of peers */
    size_t keys_at;                 /* in `keys`, if `has_keys` */
    kvs_pd_flow written, read, read_by_followers;
    kvs_pd_peer peers[KVSCHED_MAX_REPLICAS]; /* each on a store of its own */
    uint32_t leader;                         /* a store's index, or KVS_ABSENT if unknown */
    uint8_t peer_count;
    bool listed;      /* in a regions dump */
    bool peers_known; /* a dump listed its peers, not only the hot ones */
    bool omits_peers; /* that are on excluded stores */
    bool has_keys;
    bool superseded;            /* a region of a newer epoch covers some of its keys */
    bool changing;              /* its leader or its voters are changing */
    bool hot[KVS_PD_HOT_KINDS]; /* seen in that hot-region dump */
} kvs_pd_region;

/* Its strings and JSON values are borrowed from kvs_pd's `rule_objects` or `settings`. */
typedef struct kvs_pd_rule {
    const char *group, *id;
    const char *start_key, *end_key; /* in hex; empty where unbounded */
    const char *isolation_level;
    const json_t *constraints, *location_labels; /* arrays, or NULL */
    json_int_t index, group_index;
    uint64_t count; /* 0 if unknown */
    bool overrides, group_overrides;
    bool is_learner, is_leader, may_lead;
} kvs_pd_rule;

/* `store_index` and `region_index` map each id to its position, until kvs_pd_build() sorts the
 * regions. */
typedef struct kvs_pd {
    const kvsched_allocator *allocator;
    KVS_ARRAY(kvs_pd_store) stores;
    KVS_ARRAY(kvs_pd_region) regions;
    kvs_map store_index, region_index;
    KVS_ARRAY(char) keys; /* for each region its start key and its end key, as two strings */
    bool keeps_keys;      /* only rules, and regions of several replies, need them */

    json_t *settings;             /* owned: the config's values that we use, by name */
    json_t *rule_objects;         /* owned: by group and then by id */
    json_t *rule_groups;          /* owned: each group's [index, override] */
    KVS_ARRAY(kvs_pd_rule) rules; /* in the order in which PD applies them */
    kvs_pd_rule default_rule;     /* PD's own, for keys that no given rule covers */

    const char *level_labels[KVSCHED_MAX_LEVELS]; /* the label behind each level of location */
    unsigned levels;

    bool has_stores, has_regions, has_hot[KVS_PD_HOT_KINDS];
    bool is_idle; /* so nearly that its load counts as none */
    size_t repeated_stores, repeated_regions, repeated_rules;
    char *assumptions, *warnings; /* owned, until the cluster takes them */
    bool lost_a_note;             /* for want of memory */
} kvs_pd;

/* One object of a file. `at` has the places of the members that its shape is read from. */
typedef struct kvs_pd_reply {
    const kvs_source *source;
    kvs_shape shape;
    const char *object;
    union {
        struct {
            const char *items, *count; /* `items` is NULL for a single store or region */
        } list;
        struct {
            const char *as_peer, *as_leader;
        } hot;
    } at;
} kvs_pd_reply;

/* Each adds a line, formatted as by printf, to the notes that the cluster will carry. */
#define KVS_PD_ASSUME(pd, ...) \
    ((pd)->lost_a_note |= !kvs_append_note((pd)->allocator, &(pd)->assumptions, __VA_ARGS__))
#define KVS_PD_WARN(pd, ...) \
    ((pd)->lost_a_note |= !kvs_append_note((pd)->allocator, &(pd)->warnings, __VA_ARGS__))

/* An entry that is added is empty. */
kvsched_status kvs_pd_find_or_add_store(kvs_pd *pd, uint64_t id, uint32_t *index,
                                        kvsched_error *error);
kvsched_status kvs_pd_find_or_add_region(kvs_pd *pd, uint64_t id, kvs_pd_region **region,
                                         kvsched_error *error);

/* Adds a peer, unless its store is excluded, and gives the store's index. If the region has the
 * peer already, a role other than voter replaces the one that it had. */
kvsched_status kvs_pd_add_peer(kvs_pd *pd, kvs_pd_region *region, uint64_t store, kvsched_role role,
                               uint32_t *index, kvsched_error *error);

/* The position in `peers` of the peer on a store, or -1. */
int kvs_pd_peer_slot(const kvs_pd_region *region, uint32_t store);

/* For a region that has keys. Both are in hex, and empty where unbounded. */
const char *kvs_pd_start_key(const kvs_pd *pd, const kvs_pd_region *region);
const char *kvs_pd_end_key(const kvs_pd *pd, const kvs_pd_region *region);

bool kvs_pd_is_hex(const char *key);

/* Whether a key lies before the end of a range. */
bool kvs_pd_before_end(const char *key, const char *end_key);

/* Orders, for qsort(), structs that start with their id. */
int kvs_pd_by_id(const void *left, const void *right);

void kvs_pd_free(kvs_pd *pd);

_Static_assert(KVSCHED_MAX_NODES <= UINT16_MAX, "a region keeps store indexes in 16 bits");

#endif

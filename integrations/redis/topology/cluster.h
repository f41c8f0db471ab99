/* The cluster as this run knows it: its shards, and the owner and load of each slot. */
#ifndef REDIS_TOPOLOGY_CLUSTER_H
#define REDIS_TOPOLOGY_CLUSTER_H

#include "topology/view.h"

typedef enum dimension {
    CPU,     /* microseconds a second */
    NETWORK, /* bytes a second, in and out */
    MEMORY,  /* bytes */
    DIMENSIONS
} dimension;

extern const char *const dimension_names[DIMENSIONS];

typedef enum shard_mode {
    SHARD_BALANCED, /* gives and takes slots */
    SHARD_DRAINING, /* --drain: gives up all its slots */
    SHARD_EXCLUDED  /* --leave: neither gives nor takes any */
} shard_mode;

/* A primary. Its replicas follow it, so the tool only checks their health. */
typedef struct shard {
    connection connection;
    char id[ID_SIZE];
    shard_mode mode;
    double weight; /* its relative capacity; always positive */
    bool emptied;  /* it gave up its last slot in this run, and may be a replica by now */
    uint64_t used_bytes, max_bytes;  /* as maxmemory counts them; a `max_bytes` of 0 is no limit */
    double commands, commands_per_s; /* in the last measurement */
} shard;

typedef struct hash_slot {
    uint16_t owner;
    bool open;    /* a move has begun, and has not been completed or undone */
    bool tried;   /* this run has moved it, or found that it can't */
    bool scanned; /* its sizes are from sizes_scan_slot(), not from a small sample */
    uint64_t keys, bytes, largest_key_bytes;
    double rate[MEMORY]; /* by dimension; memory, the last one, is no rate */
} hash_slot;

/* A move that an earlier run left unfinished. `from` and `to` are different shards. */
typedef struct open_slot {
    unsigned slot;
    uint16_t from, to;
    bool source_marked;  /* the source has its MIGRATING mark */
    bool handed_over;    /* the target already claims the slot */
    bool target_is_down; /* the target knows no owner for the slot, so it refuses clients */
} open_slot;

/* Invariants:
 * - `shards` is sorted by address, is not empty, and keeps its order for the whole run. So a shard
 *   is identified everywhere by its index.
 * - Every slot's `owner` is such an index.
 * - An owner changes only when this run hands the slot over. Any other change of the topology stops
 *   the run: see topology/verify.h. */
typedef struct cluster {
    address seed;
    const login *login;
    char version[48]; /* "Redis 7.0.15" */
    shard *shards;
    open_slot *open_slots; /* those found at the start, in the order of their slots */
    size_t shard_count, open_count;
    size_t node_count; /* primaries and replicas */
    hash_slot slots[SLOT_COUNT];
} cluster;

void cluster_free(cluster *c);

/* Returns the index of the shard with that node id, or NO_NODE. */
uint16_t cluster_find(const cluster *c, const char *id);
unsigned cluster_slots_of(const cluster *c, size_t shard_index);
double slot_load(const hash_slot *slot, dimension d);

/* Reads the shard's memory figures. Fails if it holds keys that a move would leave behind. */
bool shard_refresh(shard *s);

const char *shard_name(const shard *s);

#endif

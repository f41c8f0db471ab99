/* The cluster as this run knows it. A shard is a primary: its replicas follow it. */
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
    SHARD_BALANCED,
    SHARD_DRAINING,
    SHARD_EXCLUDED
} shard_mode;

typedef struct shard {
    connection connection;
    char id[ID_SIZE];
    shard_mode mode;
    double weight;
    bool emptied;                    /* it gave up its last slot, and may be a replica by now */
    uint64_t used_bytes, max_bytes;  /* as maxmemory counts them; a `max_bytes` of 0 is no limit */
    double commands, commands_per_s; /* in the last measurement */
} shard;

typedef struct hash_slot {
    uint16_t owner;
    bool open;    /* a move has begun */
    bool tried;   /* this run has moved it, or found that it can't */
    bool scanned; /* its sizes are from all of its keys, not from a sample */
    uint64_t keys, bytes, largest_key_bytes;
    double rate[MEMORY];
} hash_slot;

/* A move that an earlier run left unfinished. */
typedef struct open_slot {
    unsigned slot;
    uint16_t from, to;
    bool source_marked, handed_over;
    bool target_is_down; /* as it knows no owner for the slot */
} open_slot;

typedef struct cluster {
    address seed;
    const login *login;
    char version[48]; /* "Redis 7.0.15" */
    shard *shards;    /* in the order of their addresses */
    open_slot *open_slots;
    size_t shard_count, open_count, node_count;
    hash_slot slots[SLOT_COUNT];
} cluster;

void cluster_free(cluster *c);

/* NOBODY if no shard has that id. */
uint16_t cluster_find(const cluster *c, const char *id);
unsigned cluster_slots_of(const cluster *c, size_t shard_index);
double slot_load(const hash_slot *slot, dimension d);

/* Reads the shard's memory figures. Fails if it holds keys that a move would leave behind. */
bool shard_refresh(shard *s);

const char *shard_name(const shard *s);

#endif

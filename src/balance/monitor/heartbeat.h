/* The heartbeat encoding, which docs/live-balancing.md specifies. A message is a header, and then
 * one node report or any number of region reports, and an end mark. */
#ifndef KVS_BALANCE_MONITOR_HEARTBEAT_H
#define KVS_BALANCE_MONITOR_HEARTBEAT_H

#include "balance/cluster/cluster.h"

/* A reader rejects what is outside these limits, so they are part of the format. */

/* A float holds the square of this. */
#define KVS_MAX_HEARTBEAT_LOAD 1e18
/* For speeds, capacities and usage: a double holds sums and products of such numbers. */
#define KVS_MAX_HEARTBEAT_REAL 1e100
/* A millisecond and an hour, which are far from any real store's interval. */
#define KVS_MIN_INTERVAL_NS 1e6
#define KVS_MAX_INTERVAL_NS 3600e9

enum {
    KVS_HEARTBEAT_VERSION = 1,
    KVS_MAX_LABEL_BYTES = 255,    /* a zone or a host; a DNS name is no longer */
    KVS_MAX_REFRESH_BEATS = 1000, /* arbitrary: nearly three hours at the default interval */
    KVS_SPAN_PER_BEAT = 16,       /* the resolution of a report's `span` */
    /* Upper bounds, from the fields below at ten bytes a varint: a region report takes at most 224
     * bytes, and a message with a node report at most 700. */
    KVS_REGION_REPORT_BYTES = 256,
    KVS_MIN_MESSAGE_LIMIT = 1024
};

/* The Libra paper's two layers of heartbeats, each with its own interval. */
typedef enum kvs_layer {
    KVS_NODE_LAYER,
    KVS_REGION_LAYER,
    KVS_LAYERS
} kvs_layer;

typedef struct kvs_header {
    kvs_layer layer;
    unsigned dims;
    uint64_t node;
    uint64_t epoch;    /* the host raises it when the node restarts */
    uint64_t sequence; /* counts a monitor's messages of both layers, from 1 */
} kvs_header;

typedef struct kvs_node_report {
    uint64_t interval_ns[KVS_LAYERS], refresh_beats;
    uint64_t replica_count, disk_bytes, other_bytes;
    kvsched_node_state state;
    bool never_leads;
    double speed, capacity[KVS_DIMS];
    float load[KVS_DIMS];
    char zone[KVS_MAX_LABEL_BYTES + 1], host[KVS_MAX_LABEL_BYTES + 1]; /* "" for none */
} kvs_node_report;

typedef struct kvs_region_report {
    uint64_t id, epoch;
    uint64_t span; /* the time that `load` averages, in 1 / KVS_SPAN_PER_BEAT of an interval */
    float load[KVS_DIMS];
    bool leads;

    /* Only a leader reports the rest. */
    bool pinned, unsplittable, has_range;
    uint8_t follower_count;
    uint64_t size_bytes, start_hash, end_hash;
    uint64_t followers[KVSCHED_MAX_REPLICAS - 1];
} kvs_region_report;

/* Each writes at `at`, where there must be room, and returns the end of what it wrote. */
uint8_t *kvs_put_header(uint8_t *at, const kvs_header *header);
uint8_t *kvs_put_node(uint8_t *at, unsigned dims, const kvs_node_report *node);
uint8_t *kvs_put_region(uint8_t *at, unsigned dims, const kvs_region_report *region);
uint8_t *kvs_put_end(uint8_t *at);

typedef struct kvs_reader {
    const uint8_t *at, *end;
    kvs_header header;
    const char *bad_field, *problem; /* the first fault; it sticks, and later reads give zeros */
} kvs_reader;

/* Reads the header. */
kvsched_status kvs_reader_open(kvs_reader *reader, const void *message, size_t size,
                               kvsched_error *error);
void kvs_get_node(kvs_reader *reader, kvs_node_report *node);

/* False at the end of the reports, or after a fault. */
bool kvs_get_region(kvs_reader *reader, kvs_region_report *region);

/* Fails if there was a fault, or if the message doesn't end here. */
kvsched_status kvs_reader_close(kvs_reader *reader, kvsched_error *error);

/* The first and last bytes of a message, and the bits of a region report's first byte. */
enum {
    KVS_HEARTBEAT_MAGIC = 0xb7,
    KVS_END_MARK = 0xff,

    KVS_FLAG_LOADED = 1,
    KVS_FLAG_LEADS = 2,
    KVS_FLAG_PINNED = 4,
    KVS_FLAG_UNSPLITTABLE = 8,
    KVS_FLAG_RANGE = 16,
    KVS_FLAGS_END = 32
};

#endif

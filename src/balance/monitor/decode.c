/* Reads heartbeats, which come from the network and may hold anything. */
#include <inttypes.h>
#include <string.h>

#include "balance/monitor/heartbeat.h"
#include "core/error.h"

static uint64_t fault(kvs_reader *reader, const char *field, const char *problem)
{
    if (!reader->problem) {
        reader->bad_field = field;
        reader->problem = problem;
    }
    reader->at = reader->end;
    return 0;
}

static uint64_t get_fixed(kvs_reader *reader, const char *field, size_t size)
{
    if ((size_t)(reader->end - reader->at) < size)
        return fault(reader, field, "is cut short");
    uint64_t bits = 0;
    for (size_t i = 0; i < size; i++)
        bits |= (uint64_t)reader->at[i] << 8 * i;
    reader->at += size;
    return bits;
}

/* Unsigned LEB128. The tenth byte has room for only the 64th bit. */
static uint64_t get_varint(kvs_reader *reader, const char *field)
{
    uint64_t count = 0;
    for (unsigned shift = 0; reader->at < reader->end; shift += 7) {
        uint64_t byte = *reader->at++;
        if (shift == 63 && byte > 1)
            return fault(reader, field, "has over 64 bits");
        count |= (byte & 0x7f) << shift;
        if (byte < 0x80)
            return count;
    }
    return fault(reader, field, "is cut short");
}

static uint64_t get_within(kvs_reader *reader, const char *field, uint64_t min, uint64_t max)
{
    uint64_t count = get_varint(reader, field);
    return count >= min && count <= max ? count : fault(reader, field, "is out of range");
}

static void check_number(kvs_reader *reader, const char *field, double number, double max)
{
    if (!(number >= 0 && number <= max))
        fault(reader, field, number < 0 ? "is negative" : number > 0 ? "is too large" : "is NaN");
}

static double get_real(kvs_reader *reader, const char *field)
{
    uint64_t bits = get_fixed(reader, field, sizeof bits);
    double real;
    memcpy(&real, &bits, sizeof real);
    check_number(reader, field, real, KVS_MAX_HEARTBEAT_REAL);
    return real;
}

static void get_loads(kvs_reader *reader, bool present, float *loads)
{
    memset(loads, 0, KVS_DIMS * sizeof *loads);
    for (unsigned dim = 0; present && dim < reader->header.dims; dim++) {
        uint32_t bits = (uint32_t)get_fixed(reader, "load", sizeof bits);
        memcpy(&loads[dim], &bits, sizeof bits);
        check_number(reader, "load", loads[dim], KVS_MAX_HEARTBEAT_LOAD);
    }
}

static void get_label(kvs_reader *reader, const char *field, char *label)
{
    size_t size = get_within(reader, field, 0, KVS_MAX_LABEL_BYTES);
    for (size_t i = 0; i < size; i++)
        label[i] = (char)get_fixed(reader, field, 1);
    label[size] = '\0';
    if (strlen(label) != size)
        fault(reader, field, "has a zero byte");
}

kvsched_status kvs_reader_open(kvs_reader *reader, const void *message, size_t size,
                               kvsched_error *error)
{
    const uint8_t *bytes = message;
    if (!bytes || size < 2 || bytes[0] != KVS_HEARTBEAT_MAGIC || !bytes[1])
        return KVS_INVALID(error, "the message is not a heartbeat");
    if (bytes[1] > KVS_HEARTBEAT_VERSION)
        return KVS_FAIL(error, KVSCHED_UNSUPPORTED,
                        "the heartbeat has version %d, and libkvsched " KVSCHED_VERSION " reads %d",
                        bytes[1], KVS_HEARTBEAT_VERSION);
    *reader = (kvs_reader){.at = bytes + 2, .end = bytes + size};
    reader->header.layer = (kvs_layer)get_within(reader, "layer", 0, KVS_LAYERS - 1);
    reader->header.dims = (unsigned)get_within(reader, "dimensions", 1, KVS_DIMS);
    reader->header.node = get_varint(reader, "node");
    reader->header.epoch = get_varint(reader, "epoch");
    reader->header.sequence = get_within(reader, "sequence", 1, UINT64_MAX);
    if (reader->problem)
        return KVS_INVALID(error, "heartbeat: \"%s\" %s", reader->bad_field, reader->problem);
    return KVSCHED_OK;
}

void kvs_get_node(kvs_reader *reader, kvs_node_report *node)
{
    *node = (kvs_node_report){0};
    for (int layer = 0; layer < KVS_LAYERS; layer++)
        node->interval_ns[layer] = get_within(reader, "interval", (uint64_t)KVS_MIN_INTERVAL_NS,
                                              (uint64_t)KVS_MAX_INTERVAL_NS);
    node->refresh_beats = get_within(reader, "refresh", 1, KVS_MAX_REFRESH_BEATS);
    node->state = (kvsched_node_state)get_within(reader, "state", 0, KVSCHED_NODE_DOWN);
    node->never_leads = get_within(reader, "never_leads", 0, 1);
    node->replica_count = get_varint(reader, "replicas");
    node->disk_bytes = get_varint(reader, "disk_bytes");
    node->other_bytes = get_varint(reader, "other_bytes");
    node->speed = get_real(reader, "speed");
    for (unsigned dim = 0; dim < reader->header.dims; dim++)
        node->capacity[dim] = get_real(reader, "capacity");
    get_loads(reader, true, node->load);
    get_label(reader, "zone", node->zone);
    get_label(reader, "host", node->host);
}

static void get_followers(kvs_reader *reader, kvs_region_report *region)
{
    region->follower_count = (uint8_t)get_within(reader, "followers", 0, KVSCHED_MAX_REPLICAS - 1);
    for (unsigned i = 0; i < region->follower_count; i++) {
        uint64_t node = region->followers[i] = get_varint(reader, "followers");
        bool twice = node == reader->header.node;
        for (unsigned earlier = 0; earlier < i; earlier++)
            twice |= node == region->followers[earlier];
        if (twice)
            fault(reader, "followers", "names a node twice");
    }
}

bool kvs_get_region(kvs_reader *reader, kvs_region_report *region)
{
    if (reader->at == reader->end || *reader->at == KVS_END_MARK)
        return false;
    uint8_t flags = *reader->at++;
    if (flags >= KVS_FLAGS_END || (flags > KVS_FLAG_LOADED && !(flags & KVS_FLAG_LEADS)))
        fault(reader, "flags", "is out of range");
    region->leads = flags & KVS_FLAG_LEADS;
    region->pinned = flags & KVS_FLAG_PINNED;
    region->unsplittable = flags & KVS_FLAG_UNSPLITTABLE;
    region->has_range = flags & KVS_FLAG_RANGE;
    region->id = get_varint(reader, "region");
    region->epoch = get_varint(reader, "epoch");
    region->span = get_varint(reader, "span");
    get_loads(reader, flags & KVS_FLAG_LOADED, region->load);
    region->follower_count = 0;
    if (region->leads) {
        region->size_bytes = get_varint(reader, "size_bytes");
        get_followers(reader, region);
    }
    if (region->has_range) {
        region->start_hash = get_fixed(reader, "range", sizeof(uint64_t));
        region->end_hash = get_fixed(reader, "range", sizeof(uint64_t));
    }
    return !reader->problem;
}

kvsched_status kvs_reader_close(kvs_reader *reader, kvsched_error *error)
{
    if (get_fixed(reader, "end", 1) != KVS_END_MARK || reader->at != reader->end)
        fault(reader, "end", "is not where the message ends");
    if (reader->problem)
        return KVS_INVALID(error, "heartbeat of node %" PRIu64 ": \"%s\" %s", reader->header.node,
                           reader->bad_field, reader->problem);
    return KVSCHED_OK;
}

/* Writes heartbeats. */
#include <string.h>

#include "balance/monitor/heartbeat.h"

/* Unsigned LEB128: seven bits a byte, lowest first, and the top bit set on all but the last. */
static uint8_t *put_varint(uint8_t *at, uint64_t count)
{
    for (; count >= 0x80; count >>= 7)
        *at++ = (uint8_t)(count | 0x80);
    *at++ = (uint8_t)count;
    return at;
}

/* Little-endian. */
static uint8_t *put_fixed(uint8_t *at, uint64_t bits, size_t size)
{
    for (size_t i = 0; i < size; i++)
        *at++ = (uint8_t)(bits >> 8 * i);
    return at;
}

static uint8_t *put_real(uint8_t *at, double real)
{
    uint64_t bits;
    memcpy(&bits, &real, sizeof bits);
    return put_fixed(at, bits, sizeof bits);
}

static uint8_t *put_loads(uint8_t *at, unsigned dims, const float *loads)
{
    for (unsigned dim = 0; dim < dims; dim++) {
        uint32_t bits;
        memcpy(&bits, &loads[dim], sizeof bits);
        at = put_fixed(at, bits, sizeof bits);
    }
    return at;
}

static uint8_t *put_label(uint8_t *at, const char *label)
{
    at = put_varint(at, strlen(label));
    while (*label)
        *at++ = (uint8_t)*label++;
    return at;
}

uint8_t *kvs_put_header(uint8_t *at, const kvs_header *header)
{
    *at++ = KVS_HEARTBEAT_MAGIC;
    *at++ = KVS_HEARTBEAT_VERSION;
    at = put_varint(at, header->layer);
    at = put_varint(at, header->dims);
    at = put_varint(at, header->node);
    at = put_varint(at, header->epoch);
    return put_varint(at, header->sequence);
}

uint8_t *kvs_put_node(uint8_t *at, unsigned dims, const kvs_node_report *node)
{
    at = put_varint(at, node->interval_ns[KVS_NODE_LAYER]);
    at = put_varint(at, node->interval_ns[KVS_REGION_LAYER]);
    at = put_varint(at, node->refresh_beats);
    at = put_varint(at, node->state);
    at = put_varint(at, node->never_leads);
    at = put_varint(at, node->replica_count);
    at = put_varint(at, node->disk_bytes);
    at = put_varint(at, node->other_bytes);
    at = put_real(at, node->speed);
    for (unsigned dim = 0; dim < dims; dim++)
        at = put_real(at, node->capacity[dim]);
    at = put_loads(at, dims, node->load);
    return put_label(put_label(at, node->zone), node->host);
}

static uint8_t flags_of(unsigned dims, const kvs_region_report *region)
{
    int flags = 0;
    for (unsigned dim = 0; dim < dims; dim++)
        flags |= region->load[dim] > 0 ? KVS_FLAG_LOADED : 0;
    if (region->leads)
        flags |= KVS_FLAG_LEADS | (region->pinned ? KVS_FLAG_PINNED : 0) |
                 (region->unsplittable ? KVS_FLAG_UNSPLITTABLE : 0) |
                 (region->has_range ? KVS_FLAG_RANGE : 0);
    return (uint8_t)flags;
}

uint8_t *kvs_put_region(uint8_t *at, unsigned dims, const kvs_region_report *region)
{
    uint8_t flags = *at++ = flags_of(dims, region);
    at = put_varint(at, region->id);
    at = put_varint(at, region->epoch);
    at = put_varint(at, region->span);
    if (flags & KVS_FLAG_LOADED)
        at = put_loads(at, dims, region->load);
    if (flags & KVS_FLAG_LEADS) {
        at = put_varint(at, region->size_bytes);
        at = put_varint(at, region->follower_count);
        for (unsigned i = 0; i < region->follower_count; i++)
            at = put_varint(at, region->followers[i]);
    }
    if (flags & KVS_FLAG_RANGE)
        at = put_fixed(put_fixed(at, region->start_hash, sizeof(uint64_t)), region->end_hash,
                       sizeof(uint64_t));
    return at;
}

uint8_t *kvs_put_end(uint8_t *at)
{
    *at = KVS_END_MARK;
    return at + 1;
}

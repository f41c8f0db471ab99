#include "measure/sizes.h"

#include <stdlib.h>

#include "client/connection.h"
#include "common/terminal.h"
#include "util/memory.h"

/* All three are arbitrary. */
enum {
    PIPELINE_DEPTH = 128,         /* bounds how long a batch of our commands delays clients */
    SAMPLED_KEYS = 8,             /* from each slot, for the first estimate */
    HUGE_SLOT_SAMPLED_KEYS = 1000 /* from a slot with too many keys to list */
};

static bool read_size(connection *conn, uint64_t *bytes)
{
    const redisReply *reply = connection_read(conn, "MEMORY USAGE");
    if (!reply)
        return false;
    *bytes =
        reply->type == REDIS_REPLY_INTEGER && reply->integer > 0 ? (uint64_t)reply->integer : 0;
    return reply->type == REDIS_REPLY_INTEGER || reply->type == REDIS_REPLY_NIL ||
           reply_is_error(reply, "ASK ") || reply_is_error(reply, "MOVED ") ||
           connection_fail_with_reply(conn, "MEMORY USAGE");
}

bool sizes_of_keys(connection *conn, const key_name *keys, size_t count, int element_samples,
                   uint64_t *bytes)
{
    for (size_t sent = 0, read = 0; read < count;) {
        for (; sent < count && sent < read + PIPELINE_DEPTH; sent++)
            if (!connection_send(conn, "MEMORY USAGE %b SAMPLES %d", keys[sent].bytes,
                                 keys[sent].size, element_samples))
                return false;
        for (; read < sent; read++)
            if (!read_size(conn, &bytes[read]))
                return false;
    }
    return true;
}

static bool read_names(key_list *list, connection *conn)
{
    static const char command[] = "CLUSTER GETKEYSINSLOT";
    const redisReply *names = connection_expect(conn, REDIS_REPLY_ARRAY, command);
    if (!names)
        return false;
    list->keys = xcalloc(names->elements, sizeof *list->keys);
    list->bytes = xcalloc(names->elements, sizeof *list->bytes);
    for (; list->count < names->elements; list->count++) {
        const redisReply *name = names->element[list->count];
        if (name->type != REDIS_REPLY_STRING)
            return connection_fail_with_reply(conn, command);
        list->keys[list->count] = (key_name){name->str, name->len};
    }
    list->reply = connection_take_reply(conn);
    return true;
}

bool key_list_fetch(key_list *list, connection *conn, unsigned slot, unsigned max_keys)
{
    *list = (key_list){0};
    return connection_send(conn, "CLUSTER GETKEYSINSLOT %u %u", slot, max_keys) &&
           read_names(list, conn) &&
           sizes_of_keys(conn, list->keys, list->count, MANY_ELEMENTS, list->bytes);
}

void key_list_free(key_list *list)
{
    freeReplyObject(list->reply);
    free(list->keys);
    free(list->bytes);
}

static bool read_count(connection *conn, uint64_t *count)
{
    const redisReply *reply =
        connection_expect(conn, REDIS_REPLY_INTEGER, "CLUSTER COUNTKEYSINSLOT");
    *count = reply ? (uint64_t)reply->integer : 0;
    return reply != NULL;
}

bool sizes_count_keys(connection *conn, unsigned slot, uint64_t *count)
{
    return connection_send(conn, "CLUSTER COUNTKEYSINSLOT %u", slot) && read_count(conn, count);
}

/* The largest key seen is counted once: one outlier in a sample says little of the other keys. */
static void estimate(hash_slot *slot, const uint64_t *bytes, size_t count)
{
    uint64_t sum = 0, largest = 0;
    for (size_t i = 0; i < count; i++) {
        sum += bytes[i];
        largest = bytes[i] > largest ? bytes[i] : largest;
    }
    slot->largest_key_bytes = largest;
    slot->bytes = sum;
    if (count > 1 && slot->keys > count)
        slot->bytes += (sum - largest) / (count - 1) * (slot->keys - count);
}

/* Estimates `count` consecutive slots of one shard, with pipelined commands. */
static bool estimate_range(cluster *c, unsigned first, unsigned count)
{
    connection *conn = &c->shards[c->slots[first].owner].connection;
    key_list lists[PIPELINE_DEPTH] = {0};
    key_name keys[PIPELINE_DEPTH * SAMPLED_KEYS];
    uint64_t bytes[PIPELINE_DEPTH * SAMPLED_KEYS];
    size_t total = 0;
    bool ok = true;
    for (unsigned i = 0; ok && i < count; i++)
        ok = connection_send(conn, "CLUSTER COUNTKEYSINSLOT %u", first + i) &&
             connection_send(conn, "CLUSTER GETKEYSINSLOT %u %d", first + i, SAMPLED_KEYS);
    for (unsigned i = 0; ok && i < count; i++) {
        ok = read_count(conn, &c->slots[first + i].keys) && read_names(&lists[i], conn);
        lists[i].count = lists[i].count < SAMPLED_KEYS ? lists[i].count : SAMPLED_KEYS;
        for (size_t k = 0; ok && k < lists[i].count; k++)
            keys[total++] = lists[i].keys[k];
    }
    ok = ok && sizes_of_keys(conn, keys, total, FEW_ELEMENTS, bytes);
    for (size_t i = 0, at = 0; i < count; at += lists[i++].count) {
        if (ok)
            estimate(&c->slots[first + i], bytes + at, lists[i].count);
        key_list_free(&lists[i]);
    }
    return ok;
}

bool sizes_estimate_slots(cluster *c)
{
    for (unsigned first = 0, count; first < SLOT_COUNT; first += count) {
        count = 1;
        while (count < PIPELINE_DEPTH && first + count < SLOT_COUNT &&
               c->slots[first + count].owner == c->slots[first].owner)
            count++;
        cli_progress("sizing slots", (double)first / SLOT_COUNT);
        if (!estimate_range(c, first, count))
            return false;
    }
    return true;
}

bool sizes_scan_slot(cluster *c, unsigned slot)
{
    hash_slot *known = &c->slots[slot];
    connection *conn = &c->shards[known->owner].connection;
    key_list list;
    if (!sizes_count_keys(conn, slot, &known->keys))
        return false;
    known->scanned =
        key_list_fetch(&list, conn, slot,
                       known->keys > MAX_LISTED_KEYS ? HUGE_SLOT_SAMPLED_KEYS : MAX_LISTED_KEYS);
    if (known->scanned)
        estimate(known, list.bytes, list.count);
    key_list_free(&list);
    return known->scanned;
}

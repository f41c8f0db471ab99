#include "measure/sizes.h"

#include <stdlib.h>

#include "client/connection.h"
#include "common/terminal.h"
#include "util/memory.h"

enum {
    PIPELINE = 128, /* commands that run between two of a client's */
    SURVEYED_KEYS = 8
};

static bool read_size(server *s, uint64_t *bytes)
{
    const redisReply *reply = server_read(s, "MEMORY USAGE");
    if (!reply)
        return false;
    *bytes =
        reply->type == REDIS_REPLY_INTEGER && reply->integer > 0 ? (uint64_t)reply->integer : 0;
    return reply->type == REDIS_REPLY_INTEGER || reply->type == REDIS_REPLY_NIL ||
           reply_is_error(reply, "ASK ") || reply_is_error(reply, "MOVED ") ||
           server_reject(s, "MEMORY USAGE");
}

bool sizes_of_keys(server *s, const key_name *keys, size_t count, int depth, uint64_t *bytes)
{
    for (size_t sent = 0, read = 0; read < count;) {
        for (; sent < count && sent < read + PIPELINE; sent++)
            if (!server_send(s, "MEMORY USAGE %b SAMPLES %d", keys[sent].bytes, keys[sent].size,
                             depth))
                return false;
        for (; read < sent; read++)
            if (!read_size(s, &bytes[read]))
                return false;
    }
    return true;
}

static bool read_names(key_list *list, server *s)
{
    static const char command[] = "CLUSTER GETKEYSINSLOT";
    const redisReply *names = server_expect(s, REDIS_REPLY_ARRAY, command);
    if (!names)
        return false;
    list->keys = allocate(names->elements, sizeof *list->keys);
    list->bytes = allocate(names->elements, sizeof *list->bytes);
    for (; list->count < names->elements; list->count++) {
        const redisReply *name = names->element[list->count];
        if (name->type != REDIS_REPLY_STRING)
            return server_reject(s, command);
        list->keys[list->count] = (key_name){name->str, name->len};
    }
    list->reply = server_take(s);
    return true;
}

bool key_list_fetch(key_list *list, server *s, unsigned slot, unsigned most)
{
    *list = (key_list){0};
    return server_send(s, "CLUSTER GETKEYSINSLOT %u %u", slot, most) && read_names(list, s) &&
           sizes_of_keys(s, list->keys, list->count, CAREFUL_DEPTH, list->bytes);
}

void key_list_free(key_list *list)
{
    freeReplyObject(list->reply);
    free(list->keys);
    free(list->bytes);
}

static bool read_count(server *s, uint64_t *count)
{
    const redisReply *reply = server_expect(s, REDIS_REPLY_INTEGER, "CLUSTER COUNTKEYSINSLOT");
    *count = reply ? (uint64_t)reply->integer : 0;
    return reply != NULL;
}

bool sizes_count_keys(server *s, unsigned slot, uint64_t *count)
{
    return server_send(s, "CLUSTER COUNTKEYSINSLOT %u", slot) && read_count(s, count);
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

/* Surveys `count` slots of one shard in two round trips. */
static bool survey_run(cluster *c, unsigned first, unsigned count)
{
    server *s = &c->shards[c->slots[first].owner].server;
    key_list lists[PIPELINE] = {0};
    key_name keys[PIPELINE * SURVEYED_KEYS];
    uint64_t bytes[PIPELINE * SURVEYED_KEYS];
    size_t total = 0;
    bool fine = true;
    for (unsigned i = 0; fine && i < count; i++)
        fine = server_send(s, "CLUSTER COUNTKEYSINSLOT %u", first + i) &&
               server_send(s, "CLUSTER GETKEYSINSLOT %u %d", first + i, SURVEYED_KEYS);
    for (unsigned i = 0; fine && i < count; i++) {
        fine = read_count(s, &c->slots[first + i].keys) && read_names(&lists[i], s);
        lists[i].count = lists[i].count < SURVEYED_KEYS ? lists[i].count : SURVEYED_KEYS;
        for (size_t k = 0; fine && k < lists[i].count; k++)
            keys[total++] = lists[i].keys[k];
    }
    fine = fine && sizes_of_keys(s, keys, total, QUICK_DEPTH, bytes);
    for (size_t i = 0, at = 0; i < count; at += lists[i++].count) {
        if (fine)
            estimate(&c->slots[first + i], bytes + at, lists[i].count);
        key_list_free(&lists[i]);
    }
    return fine;
}

bool sizes_survey(cluster *c)
{
    for (unsigned first = 0, count; first < SLOT_COUNT; first += count) {
        count = 1;
        while (count < PIPELINE && first + count < SLOT_COUNT &&
               c->slots[first + count].owner == c->slots[first].owner)
            count++;
        cli_progress("sizing slots", (double)first / SLOT_COUNT);
        if (!survey_run(c, first, count))
            return false;
    }
    return true;
}

bool sizes_inspect(cluster *c, unsigned slot)
{
    hash_slot *known = &c->slots[slot];
    server *s = &c->shards[known->owner].server;
    key_list list;
    if (!sizes_count_keys(s, slot, &known->keys))
        return false;
    known->inspected =
        key_list_fetch(&list, s, slot, known->keys > MAX_LISTED_KEYS ? 1000 : MAX_LISTED_KEYS);
    if (known->inspected)
        estimate(known, list.bytes, list.count);
    key_list_free(&list);
    return known->inspected;
}

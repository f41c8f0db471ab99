#include "measure/slot_stats.h"

#include <string.h>

#include "client/connection.h"

/* Servers add metrics from release to release, so these are found by name. */
static bool read_metric(const redisReply *metrics, const char *name, uint64_t *value)
{
    for (size_t i = 0; i + 1 < metrics->elements; i += 2) {
        const redisReply *label = metrics->element[i], *number = metrics->element[i + 1];
        if (label->str && !strcmp(label->str, name) && number->type == REDIS_REPLY_INTEGER &&
            number->integer >= 0) {
            *value = (uint64_t)number->integer;
            return true;
        }
    }
    return false;
}

static bool is_entry(const redisReply *entry)
{
    return entry->type == REDIS_REPLY_ARRAY && entry->elements >= 2 &&
           entry->element[0]->type == REDIS_REPLY_INTEGER && entry->element[0]->integer >= 0 &&
           entry->element[0]->integer < SLOT_COUNT && entry->element[1]->type == REDIS_REPLY_ARRAY;
}

stats_support slot_stats_parse(const redisReply *reply, const cluster *c, size_t shard_index,
                               slot_counters *counters)
{
    if (reply_is_error(reply, "nknown subcommand"))
        return STATS_UNKNOWN;
    if (reply->type != REDIS_REPLY_ARRAY)
        return STATS_FAILED;
    for (size_t i = 0; i < reply->elements; i++) {
        if (!is_entry(reply->element[i]))
            return STATS_FAILED;
        const redisReply *metrics = reply->element[i]->element[1];
        long long slot = reply->element[i]->element[0]->integer;
        slot_counters read = {.present = true};
        if (!read_metric(metrics, "cpu-usec", &read.cpu_us) ||
            !read_metric(metrics, "network-bytes-in", &read.bytes_in) ||
            !read_metric(metrics, "network-bytes-out", &read.bytes_out))
            return STATS_OFF;
        read_metric(metrics, "memory-bytes", &read.memory_bytes);
        if (c->slots[slot].owner == shard_index)
            counters[slot] = read;
    }
    return STATS_ON;
}

bool slot_stats_rates(cluster *c, size_t shard_index, const slot_counters *earlier,
                      const slot_counters *later, double seconds)
{
    for (unsigned i = 0; i < SLOT_COUNT; i++) {
        const slot_counters *a = &earlier[i], *b = &later[i];
        hash_slot *slot = &c->slots[i];
        if (slot->owner != shard_index)
            continue;
        slot->rate[CPU] = slot->rate[NETWORK] = 0;
        if (!a->present || !b->present)
            continue;
        if (b->cpu_us < a->cpu_us || b->bytes_in < a->bytes_in || b->bytes_out < a->bytes_out)
            return false;
        slot->rate[CPU] = (double)(b->cpu_us - a->cpu_us) / seconds;
        slot->rate[NETWORK] =
            ((double)(b->bytes_in - a->bytes_in) + (double)(b->bytes_out - a->bytes_out)) / seconds;
    }
    return true;
}

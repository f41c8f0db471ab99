#include "topology/cluster.h"

#include <stdlib.h>
#include <string.h>

#include "client/connection.h"
#include "client/info.h"
#include "util/error.h"

const char *const dimension_names[DIMENSIONS] = {"cpu", "network", "memory"};

void cluster_free(cluster *c)
{
    if (!c)
        return;
    for (size_t i = 0; i < c->shard_count; i++)
        connection_close(&c->shards[i].connection);
    free(c->shards);
    free(c->open_slots);
    free(c);
}

uint16_t cluster_find(const cluster *c, const char *id)
{
    for (size_t i = 0; i < c->shard_count; i++)
        if (!strcmp(c->shards[i].id, id))
            return (uint16_t)i;
    return NO_NODE;
}

unsigned cluster_slots_of(const cluster *c, size_t shard_index)
{
    unsigned count = 0;
    for (unsigned slot = 0; slot < SLOT_COUNT; slot++)
        count += c->slots[slot].owner == shard_index;
    return count;
}

double slot_load(const hash_slot *slot, dimension d)
{
    return d == MEMORY ? (double)slot->bytes : slot->rate[d];
}

/* Valkey 9 allows more databases in a cluster, and a slot's keys are listed for one only. */
static bool uses_other_databases(const char *info)
{
    for (const char *line = info; (line = strstr(line, "\ndb")); line++)
        if (line[3] >= '1' && line[3] <= '9')
            return true;
    return false;
}

bool shard_refresh(shard *s)
{
    const redisReply *info = connection_call(&s->connection, REDIS_REPLY_STRING, "INFO");
    if (!info)
        return false;
    uint64_t used = info_number(info->str, "used_memory");
    uint64_t exempt = info_number(info->str, "mem_not_counted_for_evict");
    s->used_bytes = used > exempt ? used - exempt : 0;
    s->max_bytes = info_number(info->str, "maxmemory");
    return !uses_other_databases(info->str) ||
           FAIL("%s has keys outside database 0, which a move would lose", shard_name(s));
}

const char *shard_name(const shard *s)
{
    return s->connection.address.text;
}

#include "cli/node_flags.h"

#include <stdlib.h>
#include <string.h>

#include "client/address.h"
#include "topology/cluster.h"
#include "util/error.h"

enum {
    SHORTEST_ID = 6 /* longer than a port, which would otherwise pass for an id */
};

static shard *find_shard(cluster *c, const char *flag, const char *name, size_t length)
{
    shard *found = NULL;
    address given;
    bool is_address = address_parse(&given, name, length, c->seed.host);
    for (shard *s = c->shards; s < c->shards + c->shard_count; s++) {
        if (is_address ? strcmp(given.text, shard_name(s)) != 0
                       : length < SHORTEST_ID || strncmp(s->id, name, length) != 0)
            continue;
        if (found) {
            failure_set("%s: \"%.*s\" starts more than one id", flag, (int)length, name);
            return NULL;
        }
        found = s;
    }
    if (!found)
        failure_set("%s: \"%.*s\" is no primary's address, as CLUSTER NODES shows it, nor %d or "
                    "more characters of one's id (a drained primary becomes a replica)",
                    flag, (int)length, name, SHORTEST_ID);
    return found;
}

static bool set_role(cluster *c, shard_role role, const char *item, size_t length)
{
    shard *s = find_shard(c, role == DRAINED ? "--drain" : "--leave", item, length);
    if (!s)
        return false;
    if (s->role != BALANCED && s->role != role)
        return FAIL("%s can't be both drained and left alone", shard_name(s));
    s->role = role;
    return true;
}

static bool set_weight(cluster *c, const char *item, size_t length)
{
    size_t name_length = strcspn(item, "=,");
    char *end = NULL;
    double weight = name_length < length ? strtod(item + name_length + 1, &end) : 0;
    if (end != item + length || !(weight >= 1e-6 && weight <= 1e6))
        return FAIL("--weight: \"%.*s\" is not NODE=WEIGHT, with a weight from 0.000001 to "
                    "1000000; --drain empties a primary",
                    (int)length, item);
    shard *s = find_shard(c, "--weight", item, name_length);
    if (s)
        s->weight = weight;
    return s != NULL;
}

bool settings_assign_roles(const settings *s, cluster *c)
{
    const char *lists[] = {[BALANCED] = s->weight, [DRAINED] = s->drain, [LEFT_ALONE] = s->leave};
    for (shard_role role = BALANCED; role <= LEFT_ALONE; role++) {
        for (const char *item = lists[role]; item;) {
            item += strspn(item, " ");
            size_t length = strcspn(item, ",");
            if (!(role == BALANCED ? set_weight(c, item, length) : set_role(c, role, item, length)))
                return false;
            item = item[length] ? item + length + 1 : NULL;
        }
    }
    for (size_t i = 0; i < c->shard_count; i++)
        if (c->shards[i].role == BALANCED)
            return true;
    return FAIL("--drain and --leave name every primary, so none can take slots");
}

#include "cli/node_flags.h"

#include <stdlib.h>
#include <string.h>

#include "client/address.h"
#include "topology/cluster.h"
#include "util/error.h"

/* Arbitrary bounds, which the error message in set_weight() repeats. */
#define MIN_WEIGHT 1e-6
#define MAX_WEIGHT 1e6

enum {
    MIN_ID_PREFIX = 6 /* longer than a port, which would otherwise pass for an id */
};

static shard *find_shard(cluster *c, const char *flag, const char *name, size_t length)
{
    shard *found = NULL;
    address given;
    bool is_address = address_parse(&given, name, length, c->seed.host);
    for (shard *s = c->shards; s < c->shards + c->shard_count; s++) {
        if (is_address ? strcmp(given.text, shard_name(s)) != 0
                       : length < MIN_ID_PREFIX || strncmp(s->id, name, length) != 0)
            continue;
        if (found) {
            error_set("%s: \"%.*s\" starts more than one id", flag, (int)length, name);
            return NULL;
        }
        found = s;
    }
    if (!found)
        error_set("%s: \"%.*s\" is no primary's address, as CLUSTER NODES shows it, nor %d or "
                  "more characters of one's id (a drained primary becomes a replica)",
                  flag, (int)length, name, MIN_ID_PREFIX);
    return found;
}

static bool set_mode(cluster *c, shard_mode mode, const char *item, size_t length)
{
    shard *s = find_shard(c, mode == SHARD_DRAINING ? "--drain" : "--leave", item, length);
    if (!s)
        return false;
    if (s->mode != SHARD_BALANCED && s->mode != mode)
        return FAIL("%s can't be both drained and left alone", shard_name(s));
    s->mode = mode;
    return true;
}

static bool set_weight(cluster *c, const char *item, size_t length)
{
    size_t name_length = strcspn(item, "=,");
    char *end = NULL;
    double weight = name_length < length ? strtod(item + name_length + 1, &end) : 0;
    if (end != item + length || !(weight >= MIN_WEIGHT && weight <= MAX_WEIGHT))
        return FAIL("--weight: \"%.*s\" is not NODE=WEIGHT, with a weight from 0.000001 to "
                    "1000000; --drain empties a primary",
                    (int)length, item);
    shard *s = find_shard(c, "--weight", item, name_length);
    if (s)
        s->weight = weight;
    return s != NULL;
}

bool node_flags_apply(const settings *s, cluster *c)
{
    const char *lists[] = {
        [SHARD_BALANCED] = s->weight, [SHARD_DRAINING] = s->drain, [SHARD_EXCLUDED] = s->leave};
    for (shard_mode mode = SHARD_BALANCED; mode <= SHARD_EXCLUDED; mode++) {
        for (const char *item = lists[mode]; item;) {
            item += strspn(item, " ");
            size_t length = strcspn(item, ",");
            if (!(mode == SHARD_BALANCED ? set_weight(c, item, length)
                                         : set_mode(c, mode, item, length)))
                return false;
            item = item[length] ? item + length + 1 : NULL;
        }
    }
    for (size_t i = 0; i < c->shard_count; i++)
        if (c->shards[i].mode == SHARD_BALANCED)
            return true;
    return FAIL("--drain and --leave name every primary, so none can take slots");
}

#include "json/cluster/fast_path.h"

#include <string.h>

#include "core/number.h"
#include "json/cluster/format.h"
#include "json/text.h"

enum {
    /* A double holds this many digits exactly, and one division then rounds as strtod() does. */
    EXACT_DIGITS = 15,
    /* jansson's signed integers hold any number of this many digits. */
    COUNT_DIGITS = 18
};

typedef enum member {
    ID,
    BYTES,
    REPLICAS,
    LEADER,
    LEADER_LOAD,
    FOLLOWER_LOAD, /* this and the rest are optional */
    SPLITTABLE,
    PINNED,
    GROUP, /* this and the rest need version 2 */
    LEARNERS,
    WITNESSES,
    MOVABLE,
    MEMBERS
} member;

typedef struct cursor {
    const char *at, *end;
} cursor;

/* A list of roles may come before "replicas", so it waits here for the end of the region. */
typedef struct role_list {
    uint64_t nodes[KVSCHED_MAX_REPLICAS];
    uint32_t count;
} role_list;

typedef struct region_draft {
    kvsched_region *region;
    char *group;
    role_list learners, witnesses;
} region_draft;

static inline bool take(cursor *c, const char *word)
{
    size_t size = strlen(word);
    c->at = kvs_skip_space(c->at, c->end);
    if ((size_t)(c->end - c->at) < size || memcmp(c->at, word, size) != 0)
        return false;
    c->at += size;
    return true;
}

/* Appends the digits to `*number`, which may wrap, and says how many there were. */
static size_t take_digits(cursor *c, uint64_t *number)
{
    /* Locals, because a char may alias anything, and each digit would then cost two stores. */
    const char *start = c->at, *at = start;
    uint64_t sum = *number;
    for (; at < c->end && *at >= '0' && *at <= '9'; at++)
        sum = sum * 10 + (uint64_t)(*at - '0');
    c->at = at;
    *number = sum;
    return (size_t)(at - start);
}

static inline bool take_count(cursor *c, uint64_t *count)
{
    c->at = kvs_skip_space(c->at, c->end);
    const char *start = c->at;
    *count = 0;
    size_t digits = take_digits(c, count);
    return digits == 1 || (digits && digits <= COUNT_DIGITS && *start != '0');
}

static bool take_real(cursor *c, double *real)
{
    static const double scales[EXACT_DIGITS] = {1,   1e1, 1e2,  1e3,  1e4,  1e5,  1e6, 1e7,
                                                1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14};
    c->at = kvs_skip_space(c->at, c->end);
    const char *start = c->at;
    uint64_t digits;
    size_t places = 0;
    if (!take_count(c, &digits))
        return false;
    if (c->at < c->end && *c->at == '.') {
        c->at++;
        places = take_digits(c, &digits);
        if (!places)
            return false;
    }
    size_t size = (size_t)(c->at - start);
    if (size <= EXACT_DIGITS) {
        *real = (double)digits / scales[places];
        return true;
    }
    char text[32] = "";
    return size < sizeof text && kvs_parse_real(memcpy(text, start, size), real);
}

static bool take_loads(cursor *c, unsigned dims, double *loads)
{
    for (unsigned dim = 0; dim < dims; dim++)
        if (!(dim ? take(c, ",") : take(c, "[")) || !take_real(c, &loads[dim]))
            return false;
    return take(c, "]");
}

static bool take_ids(cursor *c, uint64_t ids[KVSCHED_MAX_REPLICAS], uint32_t *count)
{
    if (!take(c, "["))
        return false;
    while (!take(c, "]"))
        if (*count == KVSCHED_MAX_REPLICAS || (*count && !take(c, ",")) ||
            !take_count(c, &ids[(*count)++]))
            return false;
    return true;
}

static bool take_flag(cursor *c, bool *flag, bool when)
{
    bool value = take(c, "true");
    *flag = value == when;
    return value || take(c, "false");
}

static bool take_group(cursor *c, region_draft *draft)
{
    if (!take(c, "\""))
        return take(c, "null");
    for (size_t size = 0; size < KVS_FAST_PATH_GROUP_BYTES && c->at < c->end && *c->at != '\\';
         size++) {
        draft->group[size] = *c->at++;
        if (draft->group[size] == '"') {
            draft->group[size] = '\0';
            draft->region->group = draft->group;
            return true;
        }
    }
    return false;
}

static member take_name(cursor *c)
{
    static const char *const names[MEMBERS] = {
        "\"id\"",          "\"bytes\"",         "\"replicas\"",   "\"leader\"",
        "\"leader_load\"", "\"follower_load\"", "\"splittable\"", "\"pinned\"",
        "\"group\"",       "\"learners\"",      "\"witnesses\"",  "\"movable\""};
#pragma GCC unroll 12
    for (member name = ID; name < MEMBERS; name++)
        if (take(c, names[name]))
            return take(c, ":") ? name : MEMBERS;
    return MEMBERS;
}

static bool take_value(cursor *c, member name, unsigned dims, region_draft *draft)
{
    kvsched_region *region = draft->region;
    switch (name) {
    case ID:
        return take_count(c, &region->id);
    case BYTES:
        return take_count(c, &region->size_bytes);
    case REPLICAS:
        return take_ids(c, region->replicas, &region->replica_count) && region->replica_count;
    case LEADER:
        return take_count(c, &region->leader);
    case LEADER_LOAD:
        return take_loads(c, dims, region->leader_load);
    case FOLLOWER_LOAD:
        return take_loads(c, dims, region->follower_load);
    case SPLITTABLE:
        return take_flag(c, &region->unsplittable, false);
    case PINNED:
        return take_flag(c, &region->pinned, true);
    case GROUP:
        return take_group(c, draft);
    case LEARNERS:
        return take_ids(c, draft->learners.nodes, &draft->learners.count);
    case WITNESSES:
        return take_ids(c, draft->witnesses.nodes, &draft->witnesses.count);
    case MOVABLE:
        return take_flag(c, &region->immovable, false);
    default:
        return false;
    }
}

static bool assign_roles(kvsched_region *region, const role_list *list, kvsched_role role)
{
    for (uint32_t i = 0; i < list->count; i++)
        if (!kvs_assign_role(region, list->nodes[i], role))
            return false;
    return true;
}

const char *kvs_region_fast_path(const char *at, const char *end, unsigned version, unsigned dims,
                                 kvsched_region *region, char group[KVS_FAST_PATH_GROUP_BYTES])
{
    cursor c = {at, end};
    region_draft draft = {.region = region};
    unsigned seen = 0;
    draft.group = group;
    for (bool more = take(&c, "{"); more; more = take(&c, ",")) {
        member name = take_name(&c);
        if (seen & 1U << name || (name >= GROUP && version < 2) ||
            !take_value(&c, name, dims, &draft))
            return NULL;
        seen |= 1U << name;
    }
    unsigned needed = (1U << (region->replica_count > 1 ? SPLITTABLE : FOLLOWER_LOAD)) - 1;
    bool whole = (seen & needed) == needed && take(&c, "}") &&
                 assign_roles(region, &draft.learners, KVSCHED_ROLE_LEARNER) &&
                 assign_roles(region, &draft.witnesses, KVSCHED_ROLE_WITNESS);
    return whole ? c.at : NULL;
}

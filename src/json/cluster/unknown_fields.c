#include "json/cluster/unknown_fields.h"

#include <stdio.h>
#include <string.h>

#include "balance/cluster/notes.h"
#include "json/field.h"

typedef struct known_field {
    const char *name;
    kvs_object_kind kind;
    unsigned since_version;
} known_field;

static const known_field known_fields[] = {
    {"version", KVS_OBJECT_FILE, 1},
    {"dimensions", KVS_OBJECT_FILE, 1},
    {"nodes", KVS_OBJECT_FILE, 1},
    {"regions", KVS_OBJECT_FILE, 1},
    {"groups", KVS_OBJECT_FILE, 2},

    {"name", KVS_OBJECT_GROUP, 2},
    {"require", KVS_OBJECT_GROUP, 2},
    {"prefer_leader", KVS_OBJECT_GROUP, 2},

    {"id", KVS_OBJECT_NODE, 1},
    {"capacity", KVS_OBJECT_NODE, 1},
    {"zone", KVS_OBJECT_NODE, 1},
    {"host", KVS_OBJECT_NODE, 1},
    {"state", KVS_OBJECT_NODE, 1},
    {"disk_bytes", KVS_OBJECT_NODE, 1},
    {"other_bytes", KVS_OBJECT_NODE, 1},
    {"speed", KVS_OBJECT_NODE, 1},
    {"may_lead", KVS_OBJECT_NODE, 1},
    {"location", KVS_OBJECT_NODE, 2},
    {"labels", KVS_OBJECT_NODE, 2},
    {"cordoned", KVS_OBJECT_NODE, 2},
    {"other_load", KVS_OBJECT_NODE, 2},
    {"max_disk_usage", KVS_OBJECT_NODE, 2},
    {"data_weight", KVS_OBJECT_NODE, 2},
    {"leader_weight", KVS_OBJECT_NODE, 2},

    {"id", KVS_OBJECT_REGION, 1},
    {"bytes", KVS_OBJECT_REGION, 1},
    {"replicas", KVS_OBJECT_REGION, 1},
    {"leader", KVS_OBJECT_REGION, 1},
    {"leader_load", KVS_OBJECT_REGION, 1},
    {"follower_load", KVS_OBJECT_REGION, 1},
    {"splittable", KVS_OBJECT_REGION, 1},
    {"pinned", KVS_OBJECT_REGION, 1},
    {"group", KVS_OBJECT_REGION, 2},
    {"learners", KVS_OBJECT_REGION, 2},
    {"witnesses", KVS_OBJECT_REGION, 2},
    {"movable", KVS_OBJECT_REGION, 2},
};

/* NULL if no version has the field. */
static const known_field *find_known_field(kvs_object_kind kind, const char *name)
{
    for (size_t i = 0; i < KVS_COUNT(known_fields); i++)
        if (known_fields[i].kind == kind && !strcmp(known_fields[i].name, name))
            return &known_fields[i];
    return NULL;
}

void kvs_count_if_unknown(kvs_unknown_fields *unknown, kvs_object_kind kind, unsigned version,
                          const char *name)
{
    const known_field *known = find_known_field(kind, name);
    char shortened[KVS_MAX_NAME_BYTES + 1];
    if (known && known->since_version <= version)
        return;
    kvs_copy_line(shortened, sizeof shortened, name);
    for (size_t i = 0; i < KVS_MAX_UNKNOWN_FIELDS; i++) {
        kvs_unknown_field *field = &unknown->named[kind][i];
        if (!field->objects || !strcmp(field->name, shortened)) {
            memcpy(field->name, shortened, strlen(shortened) + 1);
            field->objects++;
            return;
        }
    }
    unknown->unnamed++;
}

void kvs_count_unknown_fields(kvs_unknown_fields *unknown, kvs_object_kind kind, unsigned version,
                              const json_t *object)
{
    json_t *members = (json_t *)object; /* jansson's iterators take no const */
    for (void *at = json_object_iter(members); at; at = json_object_iter_next(members, at))
        kvs_count_if_unknown(unknown, kind, version, json_object_iter_key(at));
}

/* NULL if every known name differs in over half of its characters, and is no part of this one. */
static const char *nearest_known_name(kvs_object_kind kind, const char *name)
{
    /* A shorter part, such as "id", lies in many unrelated words. */
    const size_t shortest_part = 4;
    const char *nearest = NULL;
    size_t least = SIZE_MAX;
    for (size_t i = 0; i < KVS_COUNT(known_fields); i++) {
        const char *known = known_fields[i].name;
        size_t edits = kvs_edit_distance(name, known);
        bool contains = (strlen(known) >= shortest_part && strstr(name, known)) ||
                        (strlen(name) >= shortest_part && strstr(known, name));
        if (known_fields[i].kind == kind && edits < least &&
            (contains || 2 * edits <= strlen(known))) {
            nearest = known;
            least = edits;
        }
    }
    return nearest;
}

static bool warn_of_field(kvsched_cluster *cluster, kvs_object_kind kind,
                          const kvs_unknown_field *field)
{
    static const char *const nouns[KVS_OBJECT_KINDS] = {"file", "group", "node", "region"};
    const known_field *known = find_known_field(kind, field->name);
    const char *nearest = nearest_known_name(kind, field->name);
    char owners[48] = "The file has", hint[64] = "";
    if (kind != KVS_OBJECT_FILE)
        snprintf(owners, sizeof owners, "%zu %s%s", field->objects, nouns[kind],
                 field->objects == 1 ? " has" : "s have");
    if (known)
        return kvs_append_note(&cluster->allocator, &cluster->warnings,
                               "%s the field \"%s\", which is ignored unless the file says "
                               "\"version\": %u.",
                               owners, field->name, known->since_version);
    if (nearest)
        snprintf(hint, sizeof hint, " The nearest known name is \"%s\".", nearest);
    return kvs_append_note(&cluster->allocator, &cluster->warnings,
                           "%s the unknown field \"%s\", which is ignored.%s", owners, field->name,
                           hint);
}

bool kvs_warn_of_unknown_fields(const kvs_unknown_fields *unknown, kvsched_cluster *cluster)
{
    for (kvs_object_kind kind = KVS_OBJECT_FILE; kind < KVS_OBJECT_KINDS; kind++)
        for (size_t i = 0; i < KVS_MAX_UNKNOWN_FIELDS && unknown->named[kind][i].objects; i++)
            if (!warn_of_field(cluster, kind, &unknown->named[kind][i]))
                return false;
    return !unknown->unnamed ||
           kvs_append_note(&cluster->allocator, &cluster->warnings,
                           "Further fields, %zu in all, are too many to check and name. Those that "
                           "are unknown are ignored.",
                           unknown->unnamed);
}

#include "json/source.h"

#include "core/error.h"
#include "json/syntax.h"
#include "json/transcript.h"

/* The first of these that an object has, and that has a shape, gives the object that shape. */
static const struct {
    const char *name;
    kvs_shape shape;
} top_members[KVS_TOP_COUNT] = {
    [KVS_TOP_VERSION] = {"version", KVS_SHAPE_NONE},
    [KVS_TOP_DIMENSIONS] = {"dimensions", KVS_SHAPE_CLUSTER},
    [KVS_TOP_GROUPS] = {"groups", KVS_SHAPE_NONE},
    [KVS_TOP_NODES] = {"nodes", KVS_SHAPE_CLUSTER},
    [KVS_TOP_AS_PEER] = {"as_peer", KVS_SHAPE_PD_HOT},
    [KVS_TOP_AS_LEADER] = {"as_leader", KVS_SHAPE_PD_HOT},
    [KVS_TOP_STORES] = {"stores", KVS_SHAPE_PD_STORES},
    [KVS_TOP_REGIONS] = {"regions", KVS_SHAPE_PD_REGIONS},
    [KVS_TOP_ITEM_COUNT] = {"count", KVS_SHAPE_NONE},
    [KVS_TOP_STORE] = {"store", KVS_SHAPE_PD_STORES},
    [KVS_TOP_PEERS] = {"peers", KVS_SHAPE_PD_REGIONS},
    [KVS_TOP_GROUP_ID] = {"group_id", KVS_SHAPE_PD_RULES},
    [KVS_TOP_REPLICATION] = {"replication", KVS_SHAPE_PD_CONFIG},
    [KVS_TOP_SCHEDULE] = {"schedule", KVS_SHAPE_PD_CONFIG},
    [KVS_TOP_LOCATION_LABELS] = {"location-labels", KVS_SHAPE_PD_CONFIG},
    [KVS_TOP_MAX_REPLICAS] = {"max-replicas", KVS_SHAPE_PD_CONFIG},
    [KVS_TOP_LOW_SPACE_RATIO] = {"low-space-ratio", KVS_SHAPE_PD_CONFIG},
    [KVS_TOP_REJECT_LEADER] = {"reject-leader", KVS_SHAPE_PD_CONFIG},
    [KVS_TOP_ID] = {"id", KVS_SHAPE_NONE},
};

/* A rule group has "id", and perhaps "index" and "override". */
enum {
    MAX_RULE_GROUP_MEMBERS = 3
};

kvsched_status kvs_in_source(const kvs_source *source, kvsched_status status, kvsched_error *error)
{
    if (status != KVSCHED_OK && source->file.name)
        kvs_error_locate(error, "%s", source->file.name);
    return status;
}

static kvs_shape shape_of(const kvs_source *source)
{
    for (size_t i = 0; i < KVS_TOP_COUNT; i++)
        if (source->members[i].at && top_members[i].shape != KVS_SHAPE_NONE)
            return top_members[i].shape;
    const char *id = source->members[KVS_TOP_ID].at;
    return id && *id == '"' && source->names.count <= MAX_RULE_GROUP_MEMBERS ? KVS_SHAPE_PD_RULES
                                                                             : KVS_SHAPE_NONE;
}

static kvsched_status check_shape(const kvs_source *source, kvsched_error *error)
{
    const kvs_text *text = &source->text;
    if (source->shape == KVS_SHAPE_NONE)
        return KVS_INVALID(error,
                           "line %zu: neither a cluster file (it has no \"nodes\") nor PD's "
                           "stores, regions, hot regions, config or placement rules",
                           kvs_text_line(text, source->object));
    if (source->file.kind != KVSCHED_FILE_BY_SHAPE && source->shape != KVS_SHAPE_PD_HOT)
        return KVS_INVALID(error, "not a hot-region dump: it has no \"as_peer\" or \"as_leader\"");
    if (source->shape != KVS_SHAPE_CLUSTER)
        return KVSCHED_OK;
    if (source->object != kvs_skip_space(text->start, text->end))
        return KVS_INVALID(error, "line %zu: a cluster must have nothing before it in its file",
                           kvs_text_line(text, source->object));
    return kvs_json_expect_end(text, source->next, error);
}

/* Moves `next` over the punctuation of arrays and the text outside them, to where an object must
 * start or the text ends. */
static kvsched_status find_object(kvs_source *source, kvsched_error *error)
{
    const kvs_text *text = &source->text;
    const char **at = &source->next;
    for (bool after_item = source->object != NULL;; ++*at) {
        *at = kvs_skip_space(*at, text->end);
        if (!source->open_arrays) {
            KVS_TRY(kvs_skip_to_json(text, at, &source->failure, error));
        } else if (*at < text->end && **at == ']') {
            source->open_arrays--;
            after_item = true;
            continue;
        } else if (after_item) {
            if (*at == text->end || **at != ',')
                return kvs_json_expected(text, *at, "',' or ']'", error);
            *at = kvs_skip_space(*at + 1, text->end);
        }
        if (*at == text->end || **at != '[')
            return KVSCHED_OK;
        source->open_arrays++;
        after_item = false;
    }
}

kvsched_status kvs_source_next(kvs_source *source, kvsched_error *error)
{
    KVS_TRY(find_object(source, error));
    source->shape = KVS_SHAPE_NONE;
    if (source->next == source->text.end && !source->open_arrays)
        return KVSCHED_OK;
    source->object = source->next;
    for (size_t i = 0; i < KVS_TOP_COUNT; i++)
        source->members[i] = (kvs_json_member){top_members[i].name, NULL};
    KVS_TRY(kvs_json_locate(&source->text, &source->next, source->members, KVS_TOP_COUNT,
                            &source->names, error));
    source->shape = shape_of(source);
    return check_shape(source, error);
}

kvsched_status kvs_source_open(kvs_source *source, const kvsched_allocator *allocator,
                               kvsched_error *error)
{
    kvs_text *text = &source->text;
    if ((unsigned)source->file.kind > KVSCHED_FILE_PD_HOT_WRITE)
        return KVS_INVALID(error, "kind %d is unknown", (int)source->file.kind);
    KVS_TRY(kvs_text_open(text, allocator, source->file.bytes, source->file.size_bytes, error));
    source->next = text->start;
    KVS_TRY(kvs_skip_to_json(text, &source->next, &source->failure, error));
    if (source->next == text->end)
        return kvs_json_expected(
            text, source->failure ? source->failure : kvs_skip_space(text->start, text->end),
            "a JSON object", error);
    return kvs_source_next(source, error);
}

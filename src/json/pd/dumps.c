#include "json/pd/dumps.h"

#include "json/pd/build.h"
#include "json/pd/config.h"
#include "json/pd/hot.h"
#include "json/pd/regions.h"
#include "json/pd/rules.h"
#include "json/pd/stores.h"

typedef struct dump_reader {
    kvs_pd pd;
    KVS_ARRAY(kvs_pd_reply) replies; /* in the order of the files */
    size_t region_replies;
} dump_reader;

static const char *file_name_of(const kvs_source *source)
{
    return source->file.name ? source->file.name : "A dump";
}

static kvs_pd_reply current_reply(const kvs_source *source)
{
    const kvs_json_member *members = source->members;
    kvs_pd_reply reply = {source, source->shape, source->object};
    if (source->shape == KVS_SHAPE_PD_HOT) {
        reply.at.hot.as_peer = members[KVS_TOP_AS_PEER].at;
        reply.at.hot.as_leader = members[KVS_TOP_AS_LEADER].at;
    } else {
        reply.at.list.items =
            members[source->shape == KVS_SHAPE_PD_STORES ? KVS_TOP_STORES : KVS_TOP_REGIONS].at;
        reply.at.list.count = members[KVS_TOP_ITEM_COUNT].at;
    }
    return reply;
}

static kvsched_status list_replies(dump_reader *reader, kvs_source *source, kvsched_error *error)
{
    if (source->shape == KVS_SHAPE_NONE)
        KVS_PD_WARN(&reader->pd, "%.120s holds only an empty list.", file_name_of(source));
    while (source->shape != KVS_SHAPE_NONE) {
        if (!KVS_RESERVE(reader->pd.allocator, reader->replies, 1))
            return KVS_NO_MEMORY(error);
        reader->replies.items[reader->replies.count++] = current_reply(source);
        reader->region_replies += source->shape == KVS_SHAPE_PD_REGIONS;
        KVS_TRY(kvs_source_next(source, error));
    }
    if (source->failure)
        KVS_PD_WARN(&reader->pd,
                    "%.120s shows a failed command on line %zu, so a reply is missing.",
                    file_name_of(source), kvs_text_line(&source->text, source->failure));
    return KVSCHED_OK;
}

/* Reads a reply that is small enough to parse whole. */
static kvsched_status read_object(kvs_pd *pd, const kvs_pd_reply *reply, kvsched_error *error)
{
    const kvs_text *text = &reply->source->text;
    json_t *object;
    KVS_TRY(kvs_json_parse_member(text, &(kvs_json_member){.at = reply->object}, &object, error));
    kvsched_status status =
        reply->shape == KVS_SHAPE_PD_CONFIG   ? kvs_pd_read_config(pd, object, error)
        : reply->shape == KVS_SHAPE_PD_RULES  ? kvs_pd_read_rules(pd, object, error)
        : reply->shape == KVS_SHAPE_PD_STORES ? kvs_pd_read_store(pd, object, error)
                                              : kvs_pd_read_region(pd, object, error);
    json_decref(object);
    if (status != KVSCHED_OK)
        kvs_error_locate(error, "line %zu", kvs_text_line(text, reply->object));
    return status;
}

static size_t items_read(const kvs_pd *pd, bool stores)
{
    return stores ? pd->stores.count + pd->repeated_stores
                  : pd->regions.count + pd->repeated_regions;
}

static kvsched_status read_list(kvs_pd *pd, const kvs_pd_reply *reply, kvsched_error *error)
{
    const kvs_text *text = &reply->source->text;
    bool stores = reply->shape == KVS_SHAPE_PD_STORES;
    kvs_json_member items = {stores ? "stores" : "regions", reply->at.list.items};
    size_t before = items_read(pd, stores);
    KVS_TRY(kvs_json_each(text, &items, NULL, stores ? kvs_pd_read_store : kvs_pd_read_region, pd,
                          error));
    json_t *count;
    KVS_TRY(
        kvs_json_parse_member(text, &(kvs_json_member){.at = reply->at.list.count}, &count, error));
    size_t listed = items_read(pd, stores) - before;
    if (json_number_value(count) > (double)listed)
        KVS_PD_WARN(pd, "%.120s is partial: its \"count\" is %.0f, and it lists %zu %s.",
                    file_name_of(reply->source), json_number_value(count), listed, items.name);
    json_decref(count);
    return KVSCHED_OK;
}

static kvsched_status read_reply(kvs_pd *pd, const kvs_pd_reply *reply, kvsched_error *error)
{
    if (reply->shape == KVS_SHAPE_PD_HOT)
        return kvs_pd_read_hot(pd, reply, error);
    pd->has_stores |= reply->shape == KVS_SHAPE_PD_STORES;
    pd->has_regions |= reply->shape == KVS_SHAPE_PD_REGIONS;
    return reply->at.list.items ? read_list(pd, reply, error) : read_object(pd, reply, error);
}

static kvsched_status read_replies(dump_reader *reader, kvs_shape shape, kvsched_error *error)
{
    for (size_t i = 0; i < reader->replies.count; i++) {
        const kvs_pd_reply *reply = &reader->replies.items[i];
        if (reply->shape == shape)
            KVS_TRY(kvs_in_source(reply->source, read_reply(&reader->pd, reply, error), error));
    }
    return KVSCHED_OK;
}

/* Each kind of dump is trusted over the next, whatever the order of the files. */
static kvsched_status read_dumps(dump_reader *reader, kvs_source *sources, size_t count,
                                 kvsched_error *error)
{
    kvs_pd *pd = &reader->pd;
    if (!pd->settings || !pd->rule_objects || !pd->rule_groups)
        return KVS_NO_MEMORY(error);
    for (kvs_source *source = sources; source < sources + count; source++)
        KVS_TRY(kvs_in_source(source, list_replies(reader, source, error), error));
    KVS_TRY(read_replies(reader, KVS_SHAPE_PD_CONFIG, error));
    KVS_TRY(read_replies(reader, KVS_SHAPE_PD_RULES, error));
    KVS_TRY(kvs_pd_order_rules(pd, error));
    KVS_TRY(read_replies(reader, KVS_SHAPE_PD_STORES, error));
    pd->keeps_keys = pd->rules.count || reader->region_replies > 1;
    KVS_TRY(read_replies(reader, KVS_SHAPE_PD_REGIONS, error));
    if (reader->region_replies > 1)
        KVS_TRY(kvs_pd_mark_superseded(pd, error));
    if (pd->repeated_regions || pd->repeated_stores || pd->repeated_rules)
        KVS_PD_ASSUME(pd,
                      "Where the dumps overlap, the newer epoch or else the later entry is right. "
                      "Entries replaced: %zu of regions, %zu of stores and %zu of rules.",
                      pd->repeated_regions, pd->repeated_stores, pd->repeated_rules);
    return read_replies(reader, KVS_SHAPE_PD_HOT, error);
}

kvsched_status kvs_read_pd_dumps(kvs_source *sources, size_t count, kvsched_cluster_options options,
                                 kvsched_cluster **cluster, kvsched_error *error)
{
    dump_reader reader = {.pd = {.allocator = options.base.allocator,
                                 .settings = json_object(),
                                 .rule_objects = json_object(),
                                 .rule_groups = json_object()}};
    kvsched_status status = read_dumps(&reader, sources, count, error);
    kvs_free(reader.pd.allocator, reader.replies.items);
    if (status == KVSCHED_OK)
        status = kvs_in_source(sources, kvs_pd_build(&reader.pd, options, cluster, error), error);
    kvs_pd_free(&reader.pd);
    return status;
}

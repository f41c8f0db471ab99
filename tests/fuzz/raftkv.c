/* The body of one of raftkv's messages that has a decoder: a map, a Raft message or a region. */
#include "common/cluster_map.h"
#include "common/messages.h"
#include "common/variant.h"
#include "fuzz.h"
#include "node/codec.h"
#include "node/region.h"

#define AS_TYPE(name, type, max_kib) (type),
static const char *const types[] = {MESSAGES(AS_TYPE)};

static void read_map(GVariant *body)
{
    cluster_map known = {0};
    if (cluster_map_update(&known, body)) {
        const route *found = cluster_map_find(&known, "key");
        REQUIRE(!found || (is_node_id(found->leader) && strcmp(found->start, "key") <= 0));
    }
    g_variant_unref(known.latest);
    g_array_unref(known.routes);
}

static void read_region(const void *bytes, size_t size)
{
    region data;
    region_init(&data, "", "", NULL);
    if (region_decode(&data, bytes, size)) {
        g_autoptr(GVariant) again = region_encode(&data);
        REQUIRE(region_decode(&data, g_variant_get_data(again), g_variant_get_size(again)));
    }
    region_clear(&data);
}

static void read_raft(GVariant *body)
{
    struct raft_message message = message_decode(body);
    g_autoptr(GVariant) again = g_variant_ref_sink(message_encode(1, 1, &message));
    REQUIRE(message_is_valid(again));
    if (message.type == RAFT_IO_APPEND_ENTRIES && message.append_entries.entries) {
        free(message.append_entries.entries->batch);
        free(message.append_entries.entries);
    } else if (message.type == RAFT_IO_INSTALL_SNAPSHOT) {
        read_region(message.install_snapshot.data.base, message.install_snapshot.data.len);
        raft_configuration_close(&message.install_snapshot.conf);
        free(message.install_snapshot.data.base);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(GVariant) as_map = variant_parse(types[MESSAGE_MAP], data, size);
    g_autoptr(GVariant) as_raft = variant_parse(types[MESSAGE_RAFT], data, size);
    if (as_map)
        read_map(as_map);
    if (as_raft && message_is_valid(as_raft))
        read_raft(as_raft);
    read_region(data, size);
    return 0;
}

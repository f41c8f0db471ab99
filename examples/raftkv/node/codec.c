#include "node/codec.h"

#include <string.h>

#include "common/cluster_map.h"
#include "common/variant.h"

enum {
    NUMERIC_FIELDS = 5 /* as many as RequestVote needs; the first is always the term */
};

struct raft_buffer buffer_of(const void *bytes, size_t size)
{
    return (struct raft_buffer){g_memdup2(bytes, size), size}; /* libraft's heap is malloc() too */
}

const char *address_of(uint64_t node)
{
    char address[32];
    snprintf(address, sizeof address, "node-%" PRIu64, node);
    return g_intern_string(address);
}

GVariant *entry_encode(const struct raft_entry *entry)
{
    return g_variant_new("(tq@ay)", entry->term, entry->type,
                         variant_of_bytes(entry->buf.base, entry->buf.len));
}

struct raft_entry *entries_decode(GVariant *array)
{
    size_t count = g_variant_n_children(array), used = 0;
    if (!count)
        return NULL;
    struct raft_entry *entries = g_new(struct raft_entry, count);
    char *batch = g_malloc(g_variant_get_size(array));
    for (size_t i = 0; i < count; i++) {
        g_autoptr(GVariant) command = NULL;
        g_variant_get_child(array, i, "(tq@ay)", &entries[i].term, &entries[i].type, &command);
        entries[i].batch = batch;
        entries[i].buf = (struct raft_buffer){batch + used, g_variant_get_size(command)};
        g_variant_store(command, batch + used);
        used += entries[i].buf.len;
    }
    return entries;
}

GVariant *snapshot_encode(const struct raft_snapshot *snapshot)
{
    GVariantBuilder servers = G_VARIANT_BUILDER_INIT(G_VARIANT_TYPE("a(tu)"));
    const struct raft_configuration *group = &snapshot->configuration;
    for (unsigned i = 0; i < group->n; i++)
        g_variant_builder_add(&servers, "(tu)", group->servers[i].id, group->servers[i].role);
    return g_variant_new("(ttta(tu)@ay)", snapshot->index, snapshot->term,
                         snapshot->configuration_index, &servers,
                         variant_of_bytes(snapshot->bufs->base, snapshot->bufs->len));
}

struct raft_snapshot *snapshot_decode(GVariant *encoded)
{
    struct raft_snapshot *snapshot = g_new0(struct raft_snapshot, 1);
    g_autoptr(GVariantIter) servers = NULL;
    g_autoptr(GVariant) data = NULL;
    g_variant_get(encoded, "(ttta(tu)@ay)", &snapshot->index, &snapshot->term,
                  &snapshot->configuration_index, &servers, &data);
    int role;
    for (uint64_t id; g_variant_iter_next(servers, "(tu)", &id, &role);)
        if (is_node_id(id))
            raft_configuration_add(&snapshot->configuration, id, address_of(id), role);
    snapshot->n_bufs = 1;
    snapshot->bufs = g_new(struct raft_buffer, 1);
    *snapshot->bufs = buffer_of(g_variant_get_data(data), g_variant_get_size(data));
    return snapshot;
}

static GVariant *encode_attachment(const struct raft_message *message)
{
    if (message->type == RAFT_IO_INSTALL_SNAPSHOT) {
        struct raft_install_snapshot sent = message->install_snapshot;
        return snapshot_encode(&(struct raft_snapshot){sent.last_index, sent.last_term, sent.conf,
                                                       sent.conf_index, &sent.data, 1});
    }
    GVariantBuilder entries = G_VARIANT_BUILDER_INIT(G_VARIANT_TYPE("a" ENTRY_TYPE));
    if (message->type == RAFT_IO_APPEND_ENTRIES)
        for (unsigned i = 0; i < message->append_entries.n_entries; i++)
            g_variant_builder_add_value(&entries,
                                        entry_encode(&message->append_entries.entries[i]));
    return g_variant_builder_end(&entries);
}

#define PACK(...)                                                                             \
    g_variant_new_fixed_array(G_VARIANT_TYPE_UINT64, (uint64_t[NUMERIC_FIELDS]){__VA_ARGS__}, \
                              NUMERIC_FIELDS, sizeof(uint64_t))

static GVariant *encode_numbers(const struct raft_message *m)
{
    switch (m->type) {
    case RAFT_IO_APPEND_ENTRIES:
        return PACK(m->append_entries.term, m->append_entries.prev_log_index,
                    m->append_entries.prev_log_term, m->append_entries.leader_commit);
    case RAFT_IO_APPEND_ENTRIES_RESULT:
        return PACK(m->append_entries_result.term, m->append_entries_result.rejected,
                    m->append_entries_result.last_log_index);
    case RAFT_IO_REQUEST_VOTE:
        return PACK(m->request_vote.term, m->request_vote.last_log_index,
                    m->request_vote.last_log_term, m->request_vote.disrupt_leader,
                    m->request_vote.pre_vote);
    case RAFT_IO_REQUEST_VOTE_RESULT:
        return PACK(m->request_vote_result.term, m->request_vote_result.vote_granted,
                    m->request_vote_result.pre_vote == raft_tribool_true);
    case RAFT_IO_INSTALL_SNAPSHOT:
        return PACK(m->install_snapshot.term);
    default:
        return PACK(m->timeout_now.term, m->timeout_now.last_log_index,
                    m->timeout_now.last_log_term);
    }
}

GVariant *message_encode(uint64_t region, uint64_t from, const struct raft_message *message)
{
    return g_variant_new("(tttu@atv)", region, from, message->server_id, message->type,
                         encode_numbers(message), encode_attachment(message));
}

static bool entries_are_valid(GVariant *entries)
{
    bool valid = g_variant_is_of_type(entries, G_VARIANT_TYPE("a" ENTRY_TYPE));
    for (size_t i = 0; valid && i < g_variant_n_children(entries); i++) {
        g_autoptr(GVariant) command = NULL;
        uint64_t term;
        uint16_t type;
        g_variant_get_child(entries, i, "(tq@ay)", &term, &type, &command);
        valid = term && type >= RAFT_COMMAND && type <= RAFT_CHANGE && g_variant_get_size(command);
    }
    return valid;
}

bool message_is_valid(GVariant *body)
{
    g_autoptr(GVariant) numbers = NULL;
    g_autoptr(GVariant) attachment = NULL;
    uint64_t region, from;
    uint32_t type;
    g_variant_get(body, "(tttu@atv)", &region, &from, NULL, &type, &numbers, &attachment);
    return region && region != KVSCHED_ALL_TENANTS && is_node_id(from) &&
           type >= RAFT_IO_APPEND_ENTRIES && type <= RAFT_IO_TIMEOUT_NOW &&
           g_variant_n_children(numbers) == NUMERIC_FIELDS &&
           (type == RAFT_IO_INSTALL_SNAPSHOT
                ? g_variant_is_of_type(attachment, G_VARIANT_TYPE(SNAPSHOT_TYPE))
                : entries_are_valid(attachment));
}

static struct raft_install_snapshot decode_install(uint64_t term, GVariant *attachment)
{
    g_autofree struct raft_snapshot *sent = snapshot_decode(attachment);
    g_autofree struct raft_buffer *data = sent->bufs;
    return (struct raft_install_snapshot){
        term, sent->index, sent->term, sent->configuration, sent->configuration_index, *data};
}

struct raft_message message_decode(GVariant *body)
{
    g_autoptr(GVariant) numbers = NULL;
    g_autoptr(GVariant) attachment = NULL;
    uint64_t from, n[NUMERIC_FIELDS];
    uint32_t type;
    g_variant_get(body, "(tttu@atv)", NULL, &from, NULL, &type, &numbers, &attachment);
    g_variant_store(numbers, n);
    struct raft_message m = {(unsigned short)type, from, address_of(from)};
    switch (type) {
    case RAFT_IO_APPEND_ENTRIES:
        m.append_entries = (struct raft_append_entries){n[0],
                                                        n[1],
                                                        n[2],
                                                        n[3],
                                                        entries_decode(attachment),
                                                        (unsigned)g_variant_n_children(attachment)};
        break;
    case RAFT_IO_APPEND_ENTRIES_RESULT:
        m.append_entries_result = (struct raft_append_entries_result){n[0], n[1], n[2]};
        break;
    case RAFT_IO_REQUEST_VOTE:
        m.request_vote = (struct raft_request_vote){n[0], from, n[1], n[2], n[3], n[4]};
        break;
    case RAFT_IO_REQUEST_VOTE_RESULT:
        m.request_vote_result =
            (struct raft_request_vote_result){n[0], n[1], TO_RAFT_TRIBOOL(n[2])};
        break;
    case RAFT_IO_INSTALL_SNAPSHOT:
        m.install_snapshot = decode_install(n[0], attachment);
        break;
    default:
        m.timeout_now = (struct raft_timeout_now){n[0], n[1], n[2]};
    }
    return m;
}

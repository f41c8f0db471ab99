/* What a region's log says, and what each replica does about it. */
#include <string.h>

#include "node/node.h"

enum {
    CATCHING_UP_ENTRIES = 64
};

bool machine_propose(replica *self, GVariant *command, raft_apply_cb done, void *data)
{
    g_autoptr(GVariant) boxed = g_variant_ref_sink(g_variant_new_variant(command));
    struct raft_buffer entry = buffer_of(g_variant_get_data(boxed), g_variant_get_size(boxed));
    struct raft_apply *request = g_new(struct raft_apply, 1);
    request->data = data;
    if (!raft_apply(&self->raft, request, &entry, 1, done))
        return true;
    g_free(entry.base);
    g_free(request);
    return false;
}

/* A split may have taken the key away since the put was proposed. */
static bool apply_put(replica *self, GVariant *command)
{
    const char *key, *value;
    g_variant_get(command, "(&s&s)", &key, &value);
    if (!range_holds(self->region.start, self->region.end, key))
        return false;
    region_put(&self->region, key, value);
    /* Replaying old entries is no load that a balancer should chase. */
    if (self->meter && self->raft.commit_index - self->raft.last_applied < CATCHING_UP_ENTRIES)
        serve_count(self, KVSCHED_ACCESS_WRITE, key, "", strlen(key) + strlen(value));
    return true;
}

static bool apply_split(replica *self, GVariant *command)
{
    const char *key;
    uint64_t new_region;
    region lower;
    g_variant_get(command, "(&st)", &key, &new_region);
    if (!range_holds(self->region.start, self->region.end, key) ||
        g_str_equal(key, self->region.start))
        return false;
    node_crash_if_asked(self->node, "split");
    region_split(&self->region, key, &lower);
    replica_found(self->node, new_region, &lower, self->raft.state == RAFT_LEADER);
    return true;
}

static bool apply_move(replica *self, GVariant *command)
{
    uint64_t *members = self->region.members;
    g_variant_get(command, "(ttt)", &members[0], &members[1], &members[2]);
    self->region.version++;
    self->handovers = 0;
    return true;
}

static int apply(struct raft_fsm *fsm, const struct raft_buffer *entry, void **result)
{
    g_autoptr(GVariant) boxed = variant_parse("v", entry->base, entry->len);
    g_autoptr(GVariant) command = boxed ? g_variant_get_variant(boxed) : NULL;
    const char *type = command ? g_variant_get_type_string(command) : "";
    bool took_effect = (g_str_equal(type, "(ss)") && apply_put(fsm->data, command)) ||
                       (g_str_equal(type, "(st)") && apply_split(fsm->data, command)) ||
                       (g_str_equal(type, "(ttt)") && apply_move(fsm->data, command));
    *result = took_effect ? fsm : NULL;
    return 0;
}

/* Until a new region's journal is on the disk, its parent's log is the only copy here. */
static bool has_unsaved_region(const node *host)
{
    for (guint i = 0; i < host->replicas->len; i++) {
        const journal *each = &((replica *)host->replicas->pdata[i])->driver.journal;
        if (each->snapshot && !each->saved)
            return true;
    }
    return false;
}

static int take_snapshot(struct raft_fsm *fsm, struct raft_buffer *buffers[], unsigned *count)
{
    const replica *self = fsm->data;
    if (self->raft.configuration_uncommitted_index || has_unsaved_region(self->node))
        return RAFT_BUSY;
    g_autoptr(GVariant) encoded = region_encode(&self->region);
    *count = 1;
    *buffers = g_new(struct raft_buffer, 1);
    **buffers = buffer_of(g_variant_get_data(encoded), g_variant_get_size(encoded));
    return 0;
}

static int restore_snapshot(struct raft_fsm *fsm, struct raft_buffer *buffer)
{
    replica *self = fsm->data;
    if (self->raft.state == RAFT_FOLLOWER)
        node_crash_if_asked(self->node, "join");
    if (!region_decode(&self->region, buffer->base, buffer->len))
        return RAFT_MALFORMED;
    raft_free(buffer->base);
    return 0;
}

void machine_init(replica *self)
{
    self->fsm = (struct raft_fsm){1, self, apply, take_snapshot, restore_snapshot};
}

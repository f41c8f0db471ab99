#include "node/replica.h"

#include "node/codec.h"

replica *replica_find(const node *host, uint64_t region_id)
{
    for (guint i = 0; i < host->replicas->len; i++)
        if (((replica *)host->replicas->pdata[i])->id == region_id)
            return host->replicas->pdata[i];
    return NULL;
}

uint64_t replica_epoch(const replica *self)
{
    return self->raft.current_term + self->region.version;
}

uint64_t replica_leader(replica *self)
{
    raft_id leader;
    const char *address;
    raft_leader(&self->raft, &leader, &address);
    return leader;
}

bool replica_is_ready_leader(const replica *self)
{
    return self->raft.state == RAFT_LEADER && self->ready_term == self->raft.current_term &&
           !self->raft.transfer;
}

bool replica_propose(replica *self, GVariant *command, raft_apply_cb done, void *data)
{
    g_autoptr(GVariant) encoded = g_variant_ref_sink(command);
    struct raft_buffer entry = buffer_of(g_variant_get_data(encoded), g_variant_get_size(encoded));
    struct raft_apply *request = g_new(struct raft_apply, 1);
    request->data = data;
    if (!raft_apply(&self->raft, request, &entry, 1, done))
        return true;
    g_free(entry.base);
    g_free(request);
    return false;
}

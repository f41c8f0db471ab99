#include "node/lifecycle.h"

#include <string.h>

#include "common/cluster_map.h"
#include "common/process.h"
#include "node/codec.h"
#include "node/io_backend.h"
#include "node/journal.h"
#include "node/node.h"
#include "node/orders.h"
#include "node/region.h"
#include "node/replica.h"
#include "node/report.h"
#include "node/requests.h"
#include "node/sched.h"
#include "node/state_machine.h"

enum {
    ELECTION_TIMEOUT_MS = 1000, /* libraft's default */
    /* The others are arbitrary. */
    CAMPAIGN_TIMEOUT_MS = 150, /* for the member that is to lead a new region */
    SNAPSHOT_TIMEOUT_MS = 3 * ELECTION_TIMEOUT_MS,
    MAX_APPLY_LAG = 64 /* a replica this many entries behind is replaying its log */
};

/* How long a new region's shortened election time-out lasts, if no leader appears. */
#define CAMPAIGN_NS (ELECTION_TIMEOUT_MS * MILLISECOND)
/* A replica is destroyed only after this long without a message from a leader. */
#define LEADER_SILENCE_NS (ELECTION_TIMEOUT_MS * MILLISECOND * 2)

/* ---- libraft's state machine callbacks ---- */

/* Replaying old entries is not load that a balancer should act on. */
static void count_put(replica *self, const char *key, const char *value)
{
    if (self->meter && self->raft.commit_index - self->raft.last_applied < MAX_APPLY_LAG)
        requests_count(self, KVSCHED_ACCESS_WRITE, key, "", strlen(key) + strlen(value));
}

static int apply(struct raft_fsm *fsm, const struct raft_buffer *entry, void **result)
{
    replica *self = fsm->data;
    g_autoptr(GVariant) command = command_parse(entry->base, entry->len);
    apply_result applied = state_machine_apply(&self->region, command);
    if (applied.kind == APPLIED_PUT) {
        count_put(self, applied.key, applied.value);
    } else if (applied.kind == APPLIED_SPLIT) {
        node_failpoint(self->node, "split");
        replica_bootstrap(self->node, applied.new_region_id, &applied.new_region,
                          self->raft.state == RAFT_LEADER);
    } else if (applied.kind == APPLIED_MOVE) {
        self->transfer_attempts = 0;
    }
    *result = applied.kind != APPLIED_NOTHING ? fsm : NULL;
    return 0;
}

/* Until a new region's journal is on the disk, its parent's log is the only copy here. */
static bool has_unsaved_region(const node *host)
{
    for (guint i = 0; i < host->replicas->len; i++) {
        const journal *each = &((replica *)host->replicas->pdata[i])->backend.journal;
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
        node_failpoint(self->node, "join");
    if (!region_decode(&self->region, buffer->base, buffer->len))
        return RAFT_MALFORMED;
    raft_free(buffer->base);
    return 0;
}

/* ---- Creating and destroying ---- */

static replica *replica_new(node *host, uint64_t id)
{
    replica *self = g_new0(replica, 1);
    self->id = id;
    self->node = host;
    region_init(&self->region, "", "", NULL);
    self->fsm = (struct raft_fsm){.version = 1,
                                  .data = self,
                                  .apply = apply,
                                  .snapshot = take_snapshot,
                                  .restore = restore_snapshot};
    sched_add_replica(self);
    journal_open(&self->backend.journal, &host->data_dir, host->runtime, id);
    io_backend_init(&self->backend, id, &host->map);
    g_ptr_array_add(host->replicas, self);
    return self;
}

static replica *start_raft(replica *self, bool campaign)
{
    uint64_t own_id = self->node->id;
    int failure = raft_init(&self->raft, &self->backend.io, &self->fsm, own_id, address_of(own_id));
    raft_set_pre_vote(&self->raft, true);
    raft_set_election_timeout(&self->raft, campaign ? CAMPAIGN_TIMEOUT_MS : ELECTION_TIMEOUT_MS);
    raft_set_install_snapshot_timeout(&self->raft, SNAPSHOT_TIMEOUT_MS);
    self->campaign_until_ns = campaign ? uv_hrtime() + CAMPAIGN_NS : 0;
    if (failure || (failure = raft_start(&self->raft)))
        die("can't start region %" PRIu64 ": %s", self->id, raft_strerror(failure));
    return self;
}

replica *replica_open(node *host, uint64_t id)
{
    return start_raft(replica_new(host, id), false);
}

/* All members make the same snapshot, at index 1 and term 1, as if their group had taken it. */
static GVariant *first_snapshot(const region *data)
{
    g_autoptr(GVariant) encoded = region_encode(data);
    struct raft_buffer buffer = {(void *)g_variant_get_data(encoded), g_variant_get_size(encoded)};
    struct raft_server voters[REPLICAS];
    for (int i = 0; i < REPLICAS; i++)
        voters[i] = (struct raft_server){data->members[i], .role = RAFT_VOTER};
    return snapshot_encode(&(struct raft_snapshot){1, 1, {voters, REPLICAS}, 1, &buffer, 1});
}

/* A split is replayed after a restart, and by nodes that join later. It must not bring back a
 * replica that has left, which would have forgotten its votes. */
void replica_bootstrap(node *host, uint64_t id, region *data, bool campaign)
{
    if (region_has_member(data, host->id) && !replica_find(host, id) &&
        !journal_has_existed(&host->data_dir, id)) {
        replica *self = replica_new(host, id);
        journal_set_snapshot(&self->backend.journal, first_snapshot(data), false);
        journal_set_vote(&self->backend.journal, 1, 0);
        start_raft(self, campaign);
    }
    region_clear(data);
}

/* A replica that had been added again since the route's index would have a longer log. */
void replica_destroy_if_removed(replica *self, const route *latest)
{
    if (latest->group & node_bit(self->node->id) || latest->index <= raft_last_index(&self->raft) ||
        uv_hrtime() < self->backend.leader_contact_ns + LEADER_SILENCE_NS ||
        self->raft.state == RAFT_LEADER || self->order.manager ||
        !io_backend_is_idle(&self->backend))
        return;
    g_ptr_array_remove(self->node->replicas, self);
    raft_close(&self->raft, NULL);
    journal_destroy(&self->backend.journal);
    sched_remove_replica(self);
    region_clear(&self->region);
    g_free(self);
}

/* ---- One step ---- */

static void on_barrier(struct raft_barrier *barrier, int failure)
{
    replica *self = barrier->data;
    if (!failure)
        self->ready_term = self->raft.current_term;
}

/* A new leader must commit a no-op entry to learn what is committed. libraft 0.15 appends none, so
 * a barrier takes its place. */
static void append_barrier(replica *self)
{
    self->barrier.data = self;
    if (self->raft.state == RAFT_LEADER && self->barrier_term != self->raft.current_term &&
        !raft_barrier(&self->raft, &self->barrier, on_barrier))
        self->barrier_term = self->raft.current_term;
}

void replica_step(replica *self)
{
    io_backend_complete(&self->backend);
    if (self->raft.state == RAFT_UNAVAILABLE)
        die("libraft has given up on region %" PRIu64 ": %s", self->id, raft_errmsg(&self->raft));
    if (self->campaign_until_ns &&
        (replica_leader(self) || uv_hrtime() > self->campaign_until_ns)) {
        raft_set_election_timeout(&self->raft, ELECTION_TIMEOUT_MS);
        self->campaign_until_ns = 0;
    }
    append_barrier(self);
    report_if_due(self);
    orders_step(self);
    io_backend_flush(&self->backend);
}

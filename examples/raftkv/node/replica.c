/* A replica's life: how it starts, what it tells the manager, and how it ends. */
#include "node/node.h"

enum {
    ELECTION_MS = 1000,
    EAGER_ELECTION_MS = 150
};

static replica *replica_new(node *host, uint64_t id)
{
    replica *self = g_new0(replica, 1);
    self->id = id;
    self->node = host;
    region_init(&self->region, "", "", NULL);
    machine_init(self);
    sched_add_replica(self);
    journal_open(&self->driver.journal, &host->folder, host->runtime, id);
    driver_init(&self->driver, id, &host->map);
    g_ptr_array_add(host->replicas, self);
    return self;
}

static replica *start_raft(replica *self, bool eager)
{
    uint64_t own_id = self->node->id;
    int failure = raft_init(&self->raft, &self->driver.io, &self->fsm, own_id, address_of(own_id));
    raft_set_pre_vote(&self->raft, true);
    raft_set_election_timeout(&self->raft, eager ? EAGER_ELECTION_MS : ELECTION_MS);
    raft_set_install_snapshot_timeout(&self->raft, 3 * ELECTION_MS);
    self->eager_until_ns = eager ? uv_hrtime() + SECOND : 0;
    if (failure || (failure = raft_start(&self->raft)))
        die("can't start region %" PRIu64 ": %s", self->id, raft_strerror(failure));
    return self;
}

replica *replica_open(node *host, uint64_t id)
{
    return start_raft(replica_new(host, id), false);
}

/* All members make the same snapshot, as if their group had already taken it. */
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
void replica_found(node *host, uint64_t id, region *data, bool eager)
{
    if (region_has_member(data, host->id) && !node_replica(host, id) &&
        !journal_has_existed(&host->folder, id)) {
        replica *self = replica_new(host, id);
        journal_set_snapshot(&self->driver.journal, first_snapshot(data), false);
        journal_set_vote(&self->driver.journal, 1, 0);
        start_raft(self, eager);
    }
    region_clear(data);
}

/* A replica that had been added again since the route's index would have a longer log. */
void replica_drop_if_removed(replica *self, const route *latest)
{
    if (latest->group & node_bit(self->node->id) || latest->index <= raft_last_index(&self->raft) ||
        uv_hrtime() < self->driver.heard_ns + 2 * SECOND || self->raft.state == RAFT_LEADER ||
        self->order.manager || !driver_is_idle(&self->driver))
        return;
    g_ptr_array_remove(self->node->replicas, self);
    raft_close(&self->raft, NULL);
    journal_bury(&self->driver.journal);
    sched_remove_replica(self);
    region_clear(&self->region);
    g_free(self);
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

bool replica_is_in_charge(const replica *self)
{
    return self->raft.state == RAFT_LEADER && self->ready_term == self->raft.current_term &&
           !self->raft.transfer;
}

static void on_barrier(struct raft_barrier *barrier, int failure)
{
    replica *self = barrier->data;
    if (!failure)
        self->ready_term = self->raft.current_term;
}

/* libraft 0.15 writes no entry on election, and a leader needs one to learn what is committed. */
static void take_charge(replica *self)
{
    self->barrier.data = self;
    if (self->raft.state == RAFT_LEADER && self->barrier_term != self->raft.current_term &&
        !raft_barrier(&self->raft, &self->barrier, on_barrier))
        self->barrier_term = self->raft.current_term;
}

static void send_route(replica *self)
{
    const struct raft *raft = &self->raft;
    const region *data = &self->region;
    GVariantBuilder group = G_VARIANT_BUILDER_INIT(G_VARIANT_TYPE("at"));
    for (unsigned i = 0; i < raft->configuration.n; i++)
        g_variant_builder_add(&group, "t", raft->configuration.servers[i].id);
    uint64_t index = raft->configuration_uncommitted_index ? 0 : raft->commit_index;
    connection_send(map_manager(&self->node->map), MESSAGE_ROUTE, ROUTE_TYPE, self->id,
                    replica_epoch(self), index, data->start, data->end, self->node->id,
                    data->members[0], data->members[1], data->members[2], &group);
}

/* At each change, and each second for the sake of the size and of a manager that has restarted. */
static void report(replica *self)
{
    uint64_t leader = replica_leader(self), epoch = replica_epoch(self), now_ns = uv_hrtime();
    if (leader == self->node->id && self->ready_term != self->raft.current_term)
        leader = 0;
    if (epoch == self->reported_epoch && leader == self->reported_leader &&
        now_ns < self->report_due_ns)
        return;
    self->reported_epoch = epoch;
    self->reported_leader = leader;
    self->report_due_ns = now_ns + SECOND;
    sched_describe(self, leader);
    if (leader == self->node->id)
        send_route(self);
}

void replica_step(replica *self)
{
    driver_complete(&self->driver);
    if (self->raft.state == RAFT_UNAVAILABLE)
        die("libraft has given up on region %" PRIu64 ": %s", self->id, raft_errmsg(&self->raft));
    if (self->eager_until_ns && (replica_leader(self) || uv_hrtime() > self->eager_until_ns)) {
        raft_set_election_timeout(&self->raft, ELECTION_MS);
        self->eager_until_ns = 0;
    }
    take_charge(self);
    report(self);
    orders_step(self);
    driver_flush(&self->driver);
}

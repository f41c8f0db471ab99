/* An order lives only in its leader's memory, and takes effect with one entry in the region's log.
 * Any leader changes the Raft configuration to match the members that the log names. So if a node
 * dies before that entry, a move is undone; if after, it is finished. */
#include "node/orders.h"

#include "common/cluster_map.h"
#include "common/connection.h"
#include "node/codec.h"
#include "node/node.h"
#include "node/region.h"
#include "node/replica.h"
#include "node/sched.h"
#include "node/state_machine.h"

static void send_outcome(connection *manager, const order *ended, uint64_t region_id,
                         uint64_t epoch, kvsched_status status, const char *reason)
{
    connection_send(manager, MESSAGE_OUTCOME, "(ttuustdt)", ended->id, region_id, ended->kind,
                    status, reason, epoch, ended->share, ended->new_region);
}

static void end_order(replica *self, kvsched_status status, const char *reason)
{
    send_outcome(self->order.manager, &self->order, self->id, replica_epoch(self), status, reason);
    connection_unref(self->order.manager);
    g_free(self->order.split_key);
    self->order = (order){0};
}

static bool has_order(const replica *self, kvsched_order_kind kind)
{
    return self->order.manager && self->order.kind == kind;
}

/* ---- Taking an order ---- */

static bool is_splitting(const node *host)
{
    for (guint i = 0; i < host->replicas->len; i++)
        if (has_order(host->replicas->pdata[i], KVSCHED_ORDER_SPLIT))
            return true;
    return false;
}

/* Returns NULL if the order is accepted, and for a split it has then started the sampling. */
static const char *rejection_reason(replica *self, const order *given, size_t dimension)
{
    if (!self || self->raft.state != RAFT_LEADER)
        return "the node no longer leads it";
    if (self->order.manager)
        return "it has another order";
    if (given->kind == KVSCHED_ORDER_SPLIT)
        return is_splitting(self->node) || !sched_start_sampling(self, dimension, given->share)
                   ? "the node can't sample it now"
                   : NULL;
    bool fits = region_has_member(&self->region, given->from) && is_node_id(given->to) &&
                region_has_member(&self->region, given->to) == (given->kind != KVSCHED_ORDER_MOVE);
    return fits ? NULL : "its replicas have changed";
}

bool orders_receive(void *host, connection *manager, GVariant *body)
{
    order given = {0};
    uint64_t region_id, timeout_ns;
    uint32_t dimension;
    g_variant_get(body, "(ttuttudtt)", &given.id, &region_id, &given.kind, &given.from, &given.to,
                  &dimension, &given.share, &given.new_region, &timeout_ns);
    if (given.kind > KVSCHED_ORDER_SPLIT)
        return false;
    replica *self = replica_find(host, region_id);
    const char *rejection = rejection_reason(self, &given, dimension);
    if (rejection) {
        send_outcome(manager, &given, region_id, 0, KVSCHED_HOST_FAILED, rejection);
        return true;
    }
    given.manager = connection_ref(manager);
    given.deadline_ns = uv_hrtime() + timeout_ns;
    self->order = given;
    return true;
}

/* ---- A leader's steps ---- */

static void free_proposal(struct raft_apply *request, int failure, void *result)
{
    (void)failure, (void)result;
    g_free(request);
}

/* The node's index in the Raft configuration, or the configuration's size if it is absent. */
static unsigned server_index(const replica *self, uint64_t id)
{
    unsigned index = 0;
    while (index < self->raft.configuration.n && self->raft.configuration.servers[index].id != id)
        index++;
    return index;
}

/* Returns true if the node votes already, and else takes the next step: it joins as a spare, and
 * libraft promotes it once it has caught up. */
static bool make_voter(replica *self, uint64_t id)
{
    const struct raft_configuration *group = &self->raft.configuration;
    unsigned index = server_index(self, id);
    if (index == group->n)
        raft_add(&self->raft, &self->change, id, address_of(id), NULL);
    else if (group->servers[index].role != RAFT_VOTER)
        raft_assign(&self->raft, &self->change, id, RAFT_VOTER, NULL);
    else
        return true;
    return false;
}

/* Until a voter has saved its own promotion, it ignores a transfer of leadership. */
static bool has_saved_promotion(const replica *self, uint64_t id)
{
    const struct raft *raft = &self->raft;
    return raft->leader_state.progress[server_index(self, id)].match_index >=
           raft->configuration_index;
}

/* Returns true if the configuration has exactly the members, and else takes the next step. */
static bool reconcile_configuration(replica *self)
{
    const struct raft_configuration *group = &self->raft.configuration;
    const uint64_t *members = self->region.members;
    for (int i = 0; i < REPLICAS; i++)
        if (!make_voter(self, members[i]))
            return false;
    if (!region_has_member(&self->region, self->node->id)) {
        raft_transfer(&self->raft, &self->transfer, members[self->transfer_attempts++ % REPLICAS],
                      NULL);
        return false;
    }
    for (unsigned i = 0; i < group->n; i++) {
        if (!region_has_member(&self->region, group->servers[i].id)) {
            raft_remove(&self->raft, &self->change, group->servers[i].id, NULL);
            return false;
        }
    }
    return true;
}

/* The new member is listed first, so that a leader that leaves transfers its leadership there. */
static void step_move(replica *self)
{
    order *move = &self->order;
    if (move->submitted || !make_voter(self, move->to) || !has_saved_promotion(self, move->to))
        return;
    node_failpoint(self->node, "move");
    uint64_t members[REPLICAS] = {move->to};
    for (int i = 0, count = 1; i < REPLICAS && count < REPLICAS; i++)
        if (self->region.members[i] != move->from)
            members[count++] = self->region.members[i];
    move->submitted = replica_propose(self, command_move(members), free_proposal, NULL);
}

static void step_split(replica *self)
{
    order *split = &self->order;
    const char *reason;
    if (!split->split_key && sched_find_split(self, &reason) == KVSCHED_REFUSED)
        end_order(self, KVSCHED_REFUSED, reason);
    else if (split->split_key && !split->submitted)
        split->submitted = replica_propose(self, command_split(split->split_key, split->new_region),
                                           free_proposal, NULL);
}

static void step_leader(replica *self)
{
    order *current = &self->order;
    if (has_order(self, KVSCHED_ORDER_MOVE) && !region_has_member(&self->region, current->to))
        step_move(self);
    else if (!reconcile_configuration(self))
        return;
    else if (has_order(self, KVSCHED_ORDER_SPLIT))
        step_split(self);
    else if (has_order(self, KVSCHED_ORDER_TRANSFER) && !current->submitted)
        current->submitted = !raft_transfer(&self->raft, &self->transfer, current->to, NULL);
}

/* ---- How an order ends ---- */

static bool is_done(replica *self)
{
    const order *current = &self->order;
    switch (current->kind) {
    case KVSCHED_ORDER_TRANSFER:
        return replica_leader(self) == current->to;
    case KVSCHED_ORDER_MOVE:
        return region_has_member(&self->region, current->to) &&
               region_has_member(&self->region, replica_leader(self));
    default:
        return current->submitted && g_str_equal(self->region.start, current->split_key);
    }
}

static void end_order_if_over(replica *self)
{
    const order *current = &self->order;
    if (is_done(self))
        end_order(self, KVSCHED_OK, "");
    else if (uv_hrtime() > current->deadline_ns)
        end_order(self, KVSCHED_TIMED_OUT, "it took too long");
    else if (!current->submitted && self->raft.state != RAFT_LEADER)
        end_order(self, KVSCHED_HOST_FAILED, "the node lost the lead");
    else if (current->kind == KVSCHED_ORDER_TRANSFER && current->submitted && !self->raft.transfer)
        end_order(self, KVSCHED_HOST_FAILED, "the follower did not take over");
}

void orders_step(replica *self)
{
    if (self->order.manager)
        end_order_if_over(self);
    if (replica_is_ready_leader(self) && !self->raft.leader_state.change &&
        !self->raft.configuration_uncommitted_index)
        step_leader(self);
}

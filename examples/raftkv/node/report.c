#include "node/report.h"

#include "common/cluster_map.h"
#include "common/connection.h"
#include "node/replica.h"
#include "node/sched.h"

#define REPORT_INTERVAL_NS SECOND /* arbitrary */

static void send_route(replica *self)
{
    const struct raft *raft = &self->raft;
    const region *data = &self->region;
    GVariantBuilder group = G_VARIANT_BUILDER_INIT(G_VARIANT_TYPE("at"));
    for (unsigned i = 0; i < raft->configuration.n; i++)
        g_variant_builder_add(&group, "t", raft->configuration.servers[i].id);
    uint64_t index = raft->configuration_uncommitted_index ? 0 : raft->commit_index;
    connection_send(cluster_map_manager(&self->node->map), MESSAGE_ROUTE, ROUTE_TYPE, self->id,
                    replica_epoch(self), index, data->start, data->end, self->node->id,
                    data->members[0], data->members[1], data->members[2], &group);
}

void report_if_due(replica *self)
{
    uint64_t leader = replica_leader(self), epoch = replica_epoch(self), now_ns = uv_hrtime();
    if (leader == self->node->id && self->ready_term != self->raft.current_term)
        leader = 0;
    if (epoch == self->reported_epoch && leader == self->reported_leader &&
        now_ns < self->report_due_ns)
        return;
    self->reported_epoch = epoch;
    self->reported_leader = leader;
    self->report_due_ns = now_ns + REPORT_INTERVAL_NS;
    sched_describe_replica(self, leader);
    if (leader == self->node->id)
        send_route(self);
}

#include "balance/plan/step.h"

#include "balance/cluster/export.h"

void kvs_region_apply(kvs_region *region, kvs_step step)
{
    for (unsigned slot = 0; step.op == KVSCHED_MOVE_REPLICA && slot < region->replica_count; slot++)
        if (region->replicas[slot] == step.from) {
            region->replicas[slot] = (uint16_t)step.to;
            region->down_slots &= (uint16_t) ~(1U << slot); /* a move's target is always up */
        }
    if (region->leader == step.from)
        region->leader = (uint16_t)step.to;
}

void kvs_region_scale(kvs_region *region, double share)
{
    region->bytes *= share;
    for (unsigned dim = 0; dim < KVS_DIMS; dim++) {
        region->leader_load[dim] *= share;
        region->follower_load[dim] *= share;
    }
}

kvsched_action kvs_step_export(const kvsched_cluster *cluster, const kvs_region *region,
                               kvs_step step)
{
    kvsched_action action = {.struct_size = sizeof action, .op = step.op, .region = region->id};
    if (step.op == KVSCHED_SPLIT) {
        action.share = step.share;
        return action;
    }
    action.from = cluster->nodes.items[step.from].spec.id;
    action.to = cluster->nodes.items[step.to].spec.id;
    if (step.op == KVSCHED_MOVE_REPLICA) {
        action.moves_leader = region->leader == step.from;
        action.copied_bytes = kvs_round_bytes(region->bytes);
    }
    return action;
}

/* A beat: brings the view up to date, and decides unless there is cause to hold still. */
#include <inttypes.h>
#include <math.h>

#include "balance/cluster/load.h"
#include "balance/manager/manager.h"

static void update_nodes(kvsched_manager *manager)
{
    uint64_t beat_ns = 0;
    for (size_t n = 0; n < manager->view.nodes.count; n++) {
        kvs_live_node *node = kvs_live_node_at(manager, n);
        if (!node->reports && !node->heard_ns)
            node->heard_ns = manager->now_ns;
        kvsched_node_state state =
            node->reports && !kvs_is_silent(manager, node) ? node->report.state : KVSCHED_NODE_DOWN;
        state = node->set_state > state ? node->set_state : state;
        manager->upset |= state != node->state;
        node->state = state;
        for (int layer = 0; state != KVSCHED_NODE_DOWN && layer < KVS_LAYERS; layer++)
            if (node->report.interval_ns[layer] > beat_ns)
                beat_ns = node->report.interval_ns[layer];
    }
    manager->beat_ns = beat_ns ? beat_ns : manager->beat_ns;
}

/* Silence says that a region is no more only if some node would have reported it. */
static bool has_lapsed(const kvsched_manager *manager, const kvs_live_region *region)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        const kvs_live_node *node = kvs_live_node_at(manager, region->replicas[slot]);
        double cycle_ns = (double)node->report.refresh_beats * (double)manager->beat_ns;
        uint64_t since_ns = region->heard_ns > node->back_ns ? region->heard_ns : node->back_ns;
        if (node->state != KVSCHED_NODE_DOWN)
            return manager->now_ns >
                   kvs_time_add(since_ns, kvs_ns_truncate(KVS_MISSED_REFRESHES * cycle_ns));
    }
    return false;
}

static void forget_lapsed_regions(kvsched_manager *manager)
{
    for (size_t r = manager->view.regions.count; r--;)
        if (has_lapsed(manager, &manager->view.regions.items[r]))
            kvs_view_remove_region(&manager->view, r);
}

/* Whether the manager has heard of the node's replicas, or has waited long enough for them. */
static bool knows(const kvsched_manager *manager, kvs_live_node *node, uint32_t replicas)
{
    if (!node->reports)
        return node->set_state == KVSCHED_NODE_DOWN || kvs_is_silent(manager, node);
    node->known |= replicas >= node->report.replica_count ||
                   manager->beats > KVS_MISSED_REFRESHES * node->report.refresh_beats;
    return node->known || node->state == KVSCHED_NODE_DOWN;
}

static bool is_learning(kvsched_manager *manager)
{
    for (size_t n = 0; n < manager->view.nodes.count; n++) {
        kvs_live_node *node = kvs_live_node_at(manager, n);
        uint32_t replicas = manager->snapshot->nodes.items[n].replica_count;
        if (knows(manager, node, replicas))
            continue;
        kvs_manager_say(manager, KVSCHED_ACTIVITY_LEARNING, "waiting to hear %s node %" PRIu64,
                        node->reports ? "of all the regions on" : "from", node->id);
        return true;
    }
    if (manager->beats >= manager->options.min_beats)
        return false;
    kvs_manager_say(manager, KVSCHED_ACTIVITY_LEARNING,
                    "measuring: %" PRIu64 " of %" PRIu64 " beats have passed", manager->beats,
                    manager->options.min_beats);
    return true;
}

/* The change in a node's total that our orders don't explain, over that total or its fair share. */
static double swing_of(const kvsched_manager *manager, size_t n, unsigned dim)
{
    const kvs_live_node *node = kvs_live_node_at(manager, n);
    double scale =
        kvs_inverse_fair_share(manager->snapshot, &manager->snapshot->nodes.items[n], dim);
    if (node->state == KVSCHED_NODE_DOWN || node->running_orders ||
        manager->now_ns < node->stirred_until_ns)
        return 0;
    double before = node->previous_load[dim] * scale, after = node->report.load[dim] * scale;
    return fabs(after - before) / fmax(before, 1);
}

static bool is_swinging(kvsched_manager *manager)
{
    for (size_t n = 0; n < manager->view.nodes.count; n++) {
        for (unsigned dim = 0; dim < manager->view.dims; dim++) {
            double swing = swing_of(manager, n, dim);
            if (swing <= manager->options.max_swing)
                continue;
            if (++manager->swinging_beats > manager->options.swing_beats)
                return false;
            kvs_manager_say(manager, KVSCHED_ACTIVITY_SWINGING,
                            "the %s of node %" PRIu64 " swung by %.0f%% between heartbeats",
                            manager->snapshot->dimensions[dim], kvs_live_node_at(manager, n)->id,
                            100 * swing);
            return true;
        }
    }
    manager->swinging_beats = 0;
    return false;
}

kvsched_status kvs_manager_beat(kvsched_manager *manager, kvsched_error *error)
{
    manager->may_start = false;
    manager->beats++;
    update_nodes(manager);
    forget_lapsed_regions(manager);
    KVS_TRY(kvs_parts_conclude(manager, error));
    KVS_TRY(kvs_take_snapshot(manager, error));
    if (manager->mode == KVSCHED_MODE_PAUSE || is_learning(manager) || is_swinging(manager))
        return KVSCHED_OK;
    if (manager->snapshot->total_capacity[0] == 0) {
        kvs_manager_say(manager, KVSCHED_ACTIVITY_BLOCKED, "no node is up");
        return KVSCHED_OK;
    }
    KVS_TRY(kvs_decide(manager, error));
    manager->may_start = manager->mode == KVSCHED_MODE_ACT;
    return kvs_plan_merge(manager, error);
}

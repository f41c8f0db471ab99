#include "balance/manager/beat.h"

#include <inttypes.h>
#include <math.h>

#include "balance/cluster/load.h"
#include "balance/manager/activity.h"
#include "balance/manager/decide.h"
#include "balance/manager/snapshot.h"

enum {
    /* A node reports even its coldest regions once in each refresh. A region that has missed this
     * many no longer exists. It is an arbitrary margin for lost heartbeats. */
    MAX_MISSED_REFRESHES = 4
};

static bool is_silent(const kvsched_manager *manager, const kvs_live_node *node)
{
    return kvs_live_node_is_silent(node, &manager->clock, manager->options.down_beats);
}

/* ---- Updating the view ---- */

static void update_nodes(kvsched_manager *manager)
{
    uint64_t longest_interval_ns = 0;
    for (size_t n = 0; n < manager->view.nodes.count; n++) {
        kvs_live_node *node = kvs_view_node(&manager->view, n);
        if (!node->reports && !node->heard_ns)
            node->heard_ns = manager->clock.now_ns;
        kvsched_node_state state =
            node->reports && !is_silent(manager, node) ? node->report.state : KVSCHED_NODE_DOWN;
        /* The states are in the order up, draining, down. */
        state = node->operator_state > state ? node->operator_state : state;
        if (state != node->state)
            kvs_state_transition(&manager->state, KVS_EVENT_CONDITIONS_CHANGED);
        node->state = state;
        for (int layer = 0; state != KVSCHED_NODE_DOWN && layer < KVS_LAYERS; layer++)
            longest_interval_ns = kvs_max_u64(longest_interval_ns, node->report.interval_ns[layer]);
    }
    if (longest_interval_ns)
        manager->clock.beat_ns = longest_interval_ns;
}

/* Only the time in which some node would have reported the region counts against it. */
static bool has_expired(const kvsched_manager *manager, const kvs_live_region *region)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        const kvs_live_node *node = kvs_view_node(&manager->view, region->replicas[slot]);
        if (node->state == KVSCHED_NODE_DOWN)
            continue;
        uint64_t since_ns = kvs_max_u64(region->heard_ns, node->reconnected_ns);
        uint64_t beats = MAX_MISSED_REFRESHES * node->report.refresh_beats;
        return manager->clock.now_ns > kvs_beats_after(&manager->clock, since_ns, beats);
    }
    return false;
}

static void remove_expired_regions(kvsched_manager *manager)
{
    for (size_t r = manager->view.regions.count; r--;)
        if (has_expired(manager, &manager->view.regions.items[r]))
            kvs_view_remove_region(&manager->view, r);
}

static kvsched_status complete_measured_splits(kvsched_manager *manager, kvsched_error *error)
{
    kvs_pending_splits *pending = &manager->pending_splits;
    if (!pending->regions.count || manager->tasks.running[KVSCHED_ORDER_SPLIT] ||
        !kvs_pending_splits_measured(pending, &manager->clock, manager->options.min_beats))
        return KVSCHED_OK;
    KVS_TRY(kvs_pending_splits_complete(pending, error));
    kvs_state_transition(&manager->state, KVS_EVENT_SPLITS_MEASURED);
    return KVSCHED_OK;
}

static kvsched_status observe(kvsched_manager *manager, kvsched_error *error)
{
    update_nodes(manager);
    remove_expired_regions(manager);
    KVS_TRY(complete_measured_splits(manager, error));
    return kvs_snapshot_take(manager, error);
}

/* ---- Causes to wait. Each sets the activity if it holds. ---- */

/* Whether the snapshot has all of the node's replicas, or there is no use in waiting for them. */
static bool has_learnt_node(const kvsched_manager *manager, size_t n)
{
    kvs_live_node *node = kvs_view_node(&manager->view, n);
    if (!node->reports)
        return node->operator_state == KVSCHED_NODE_DOWN || is_silent(manager, node);
    node->regions_known |=
        manager->snapshot.cluster->nodes.items[n].replica_count >= node->report.replica_count ||
        manager->clock.beats > MAX_MISSED_REFRESHES * node->report.refresh_beats;
    return node->regions_known || node->state == KVSCHED_NODE_DOWN;
}

static bool is_learning(kvsched_manager *manager)
{
    for (size_t n = 0; n < manager->view.nodes.count; n++) {
        if (has_learnt_node(manager, n))
            continue;
        const kvs_live_node *node = kvs_view_node(&manager->view, n);
        kvs_set_activity(manager, KVSCHED_ACTIVITY_LEARNING, "waiting to hear %s node %" PRIu64,
                         node->reports ? "of all the regions on" : "from", node->id);
        return true;
    }
    if (manager->clock.beats >= manager->options.min_beats)
        return false;
    kvs_set_activity(manager, KVSCHED_ACTIVITY_LEARNING,
                     "measuring: %" PRIu64 " of %" PRIu64 " beats have passed",
                     manager->clock.beats, manager->options.min_beats);
    return true;
}

/* The change in a node's total between its last two reports, over the larger of that total and its
 * fair share. It is 0 if the manager's own orders can explain the change. */
static double swing_of(const kvsched_manager *manager, size_t n, unsigned dim)
{
    const kvsched_cluster *cluster = manager->snapshot.cluster;
    const kvs_live_node *node = kvs_view_node(&manager->view, n);
    if (node->state == KVSCHED_NODE_DOWN || kvs_live_node_is_settling(node, &manager->clock))
        return 0;
    double scale = kvs_inverse_fair_share(cluster, &cluster->nodes.items[n], dim);
    double before = node->previous_load[dim] * scale, after = node->report.load[dim] * scale;
    return fabs(after - before) / fmax(before, 1);
}

/* The Libra paper suspends scheduling while load fluctuates. Here the pause has a limit, so that
 * one erratic node can't stop all balancing. */
static bool is_swinging(kvsched_manager *manager)
{
    for (size_t n = 0; n < manager->view.nodes.count; n++) {
        for (unsigned dim = 0; dim < manager->view.dims; dim++) {
            double swing = swing_of(manager, n, dim);
            if (swing <= manager->options.max_swing)
                continue;
            if (++manager->swinging_beats > manager->options.swing_beats)
                return false;
            kvs_set_activity(manager, KVSCHED_ACTIVITY_SWINGING,
                             "the %s of node %" PRIu64 " swung by %.0f%% between heartbeats",
                             manager->snapshot.cluster->dimensions[dim],
                             kvs_view_node(&manager->view, n)->id, 100 * swing);
            return true;
        }
    }
    manager->swinging_beats = 0;
    return false;
}

static bool has_no_node_up(kvsched_manager *manager)
{
    if (manager->snapshot.cluster->total_capacity[0] > 0)
        return false;
    kvs_set_activity(manager, KVSCHED_ACTIVITY_BLOCKED, "no node is up");
    return true;
}

static bool must_wait(kvsched_manager *manager)
{
    return manager->mode == KVSCHED_MODE_PAUSE || is_learning(manager) || is_swinging(manager) ||
           has_no_node_up(manager);
}

kvsched_status kvs_run_beat(kvsched_manager *manager, kvsched_error *error)
{
    manager->clock.beats++;
    kvsched_status status = observe(manager, error);
    bool decides = status == KVSCHED_OK && !must_wait(manager);
    if (decides)
        status = kvs_decide(manager, error);
    if (!decides || status != KVSCHED_OK)
        kvs_state_transition(&manager->state, KVS_EVENT_SNAPSHOT_UNUSABLE);
    return status;
}

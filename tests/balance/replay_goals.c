/* Measures the replay's cluster against each goal, in the units of kvsched_goal_report. */
#include <math.h>

#include "balance/replay.h"

/* ---- Placement ---- */

/* Whether the node could take the slot in place of its replica, among the first `count` slots. */
static bool may_take_slot(replay *r, const replay_region *region, unsigned slot, unsigned count,
                          const replay_node *node)
{
    for (unsigned other = 0; other < count; other++)
        if (other != slot &&
            replay_same_host(replay_node_of(r, region->given.replicas[other]), node))
            return false;
    return replay_admits(node, &region->group);
}

static bool place_anywhere(replay *r, replay_region *region)
{
    const replay_node *node = r->nodes, *end = r->nodes + r->node_count;
    for (unsigned slot = 0; slot < region->given.replica_count; slot++) {
        while (node < end && !may_take_slot(r, region, slot, slot, node))
            node++;
        if (node == end)
            return false;
        region->given.replicas[slot] = node->given.id;
    }
    return true;
}

static bool improve_by_one_move(replay *r, replay_region *region)
{
    unsigned count = region->given.replica_count;
    for (unsigned slot = 0; slot < count; slot++)
        for (const replay_node *node = r->nodes; node < r->nodes + r->node_count; node++) {
            kvsched_region moved = region->given;
            moved.replicas[slot] = node->given.id;
            if (may_take_slot(r, region, slot, count, node) &&
                replay_compare_crowding(r, &moved, &region->given) < 0) {
                region->given = moved;
                return true;
            }
        }
    return false;
}

static bool shares_a_host(replay *r, const kvsched_region *region)
{
    for (unsigned a = 1; a < region->replica_count; a++)
        for (unsigned b = 0; b < a; b++)
            if (replay_same_host(replay_node_of(r, region->replicas[a]),
                                 replay_node_of(r, region->replicas[b])))
                return true;
    return false;
}

/* One learner adds no crowding, but its node could be the one that a voter needs. */
static void drop_learners(kvsched_region *region)
{
    unsigned voters = 0;
    for (unsigned slot = 0; slot < region->replica_count; slot++)
        if (region->roles[slot] != KVSCHED_ROLE_LEARNER)
            region->replicas[voters++] = region->replicas[slot];
    region->replica_count = voters;
    memset(region->roles, KVSCHED_ROLE_VOTER, sizeof region->roles);
}

/* Finds the least crowding by local search, where the library builds it up greedily. */
static bool is_crowded(replay *r, const replay_region *region)
{
    replay_region best = *region;
    bool on_one_host = shares_a_host(r, &region->given);
    if (!on_one_host && !replay_compare_crowding(r, &region->given, &(kvsched_region){0}))
        return false;
    if (!place_anywhere(r, &best))
        return false;
    drop_learners(&best.given);
    while (improve_by_one_move(r, &best))
        continue;
    return on_one_host || replay_compare_crowding(r, &region->given, &best.given) > 0;
}

/* Neither search is sure to find the least crowding if a host lies in two domains, or if a region
 * has several learners. */
static bool search_is_exact(const replay *r)
{
    for (const replay_node *a = r->nodes; a < r->nodes + r->node_count; a++)
        for (const replay_node *b = r->nodes; b < r->nodes + r->node_count; b++)
            if (a != b && replay_same_host(a, b) &&
                replay_shared_levels(a, b) != replay_shared_levels(a, a))
                return false;
    for (size_t i = 0; i < r->region_count; i++) {
        int learners = 0;
        for (unsigned slot = 0; slot < r->regions[i].given.replica_count; slot++)
            learners += r->regions[i].given.roles[slot] == KVSCHED_ROLE_LEARNER;
        if (learners > 1)
            return false;
    }
    return true;
}

static bool is_misplaced(replay *r, const replay_region *region)
{
    const kvsched_group *group = &region->group;
    const replay_node *leader = replay_node_of(r, region->given.leader);
    for (unsigned slot = 0; slot < region->given.replica_count; slot++)
        if (!replay_has_labels(replay_node_of(r, region->given.replicas[slot]), group->require,
                               group->require_count))
            return true;
    return leader->given.state == KVSCHED_NODE_DOWN || leader->given.never_leads ||
           !replay_has_labels(leader, group->prefer_leader, group->prefer_leader_count) ||
           is_crowded(r, region);
}

static double placement_distance(replay *r)
{
    double count = 0;
    for (size_t i = 0; i < r->region_count; i++)
        count += is_misplaced(r, &r->regions[i]);
    for (const replay_node *node = r->nodes; node < r->nodes + r->node_count; node++)
        count +=
            node->given.state == KVSCHED_NODE_UP && node->replicas && !replay_fits_disk(node, 0);
    return count;
}

/* ---- Shares ---- */

/* A node that gives no size counts as the mean of the up nodes that do. */
static double data_weight(const replay *r, const replay_node *node)
{
    double disks = 0, known = 0;
    if (node->given.state != KVSCHED_NODE_UP)
        return 0;
    if (node->given.disk_bytes)
        return (double)node->given.disk_bytes * node->given.data_weight;
    for (const replay_node *other = r->nodes; other < r->nodes + r->node_count; other++)
        if (other->given.state == KVSCHED_NODE_UP && other->given.disk_bytes)
            disks += (double)other->given.disk_bytes, known++;
    return (known ? disks / known : 1) * node->given.data_weight;
}

static double data_distance(const replay *r)
{
    double bytes = 0, weights = 0, worst = 0;
    for (const replay_node *node = r->nodes; node < r->nodes + r->node_count; node++) {
        bytes += node->given.state != KVSCHED_NODE_DOWN && node->replicas ? node->bytes : 0;
        weights += data_weight(r, node);
    }
    for (const replay_node *node = r->nodes; node < r->nodes + r->node_count; node++) {
        double share = bytes * data_weight(r, node) / weights;
        if (share > 0)
            worst = fmax(worst,
                         fmax(node->bytes - share, node->given.cordoned ? 0 : share - node->bytes) /
                             share);
    }
    return worst;
}

static double leader_weight(const replay_node *node)
{
    bool may_lead = node->given.state == KVSCHED_NODE_UP && !node->given.never_leads;
    return may_lead * node->given.capacity[0] * node->given.leader_weight;
}

static double leaders_distance(const replay *r)
{
    double leaders = 0, weights = 0, worst = 0;
    for (const replay_node *node = r->nodes; node < r->nodes + r->node_count; node++) {
        leaders += node->given.state != KVSCHED_NODE_DOWN ? node->leaders : 0;
        weights += leader_weight(node);
    }
    for (const replay_node *node = r->nodes; node < r->nodes + r->node_count; node++) {
        double share = weights > 0 ? leaders * leader_weight(node) / weights : 0;
        if (share > 0)
            worst = fmax(worst, (fabs(node->leaders - share) - 1) / share);
    }
    return worst;
}

static double group_distance(replay *r, const kvsched_group *group)
{
    double held[REPLAY_MAX_NODES] = {0}, weight[REPLAY_MAX_NODES];
    double replicas = 0, weights = 0, worst = 0;
    for (const replay_region *region = r->regions; region < r->regions + r->region_count; region++)
        for (unsigned slot = 0;
             region->group.name == group->name && slot < region->given.replica_count; slot++)
            held[replay_node_of(r, region->given.replicas[slot]) - r->nodes]++;
    for (size_t n = 0; n < r->node_count; n++) {
        const replay_node *node = &r->nodes[n];
        replicas += node->given.state != KVSCHED_NODE_DOWN ? held[n] : 0;
        weights += weight[n] =
            data_weight(r, node) * replay_has_labels(node, group->require, group->require_count);
    }
    for (size_t n = 0; n < r->node_count; n++)
        if (weight[n] > 0 && held[n] > 0)
            worst = fmax(worst, (held[n] - 1) / (replicas * weight[n] / weights) - 1);
    return worst;
}

bool replay_measure_goals(replay *r, double distances[TEST_GOALS])
{
    kvsched_group group;
    distances[TEST_REPAIR] = distances[TEST_GROUPS] = 0;
    for (const replay_node *node = r->nodes; node < r->nodes + r->node_count; node++)
        distances[TEST_REPAIR] += node->given.state == KVSCHED_NODE_DOWN ? node->replicas : 0;
    for (size_t g = 0; kvsched_cluster_group(r->cluster, g, &group, sizeof group); g++)
        distances[TEST_GROUPS] = fmax(distances[TEST_GROUPS], group_distance(r, &group));
    distances[TEST_PLACEMENT] = placement_distance(r);
    distances[TEST_DATA] = data_distance(r);
    distances[TEST_LEADERS] = leaders_distance(r);
    distances[TEST_LOAD] = replay_imbalance(r);
    return search_is_exact(r);
}

/* The replay's cluster: its sums, fair shares, labels and locations. */
#include <math.h>
#include <stdlib.h>

#include "balance/replay.h"

enum {
    DIMS = KVSCHED_MAX_DIMENSIONS
};

replay_node *replay_node_of(replay *r, uint64_t id)
{
    for (size_t n = 0; n < r->node_count; n++)
        if (r->nodes[n].given.id == id)
            return &r->nodes[n];
    abort();
}

replay_region *replay_region_of(replay *r, uint64_t id)
{
    for (size_t i = 0; i < r->region_count; i++)
        if (r->regions[i].given.id == id)
            return &r->regions[i];
    return NULL;
}

int replay_slot(const kvsched_region *region, uint64_t node)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++)
        if (region->replicas[slot] == node)
            return (int)slot;
    return -1;
}

void replay_account(replay *r, const replay_region *region, int sign)
{
    const kvsched_region *given = &region->given;
    for (unsigned slot = 0; slot < given->replica_count; slot++) {
        replay_node *node = replay_node_of(r, given->replicas[slot]);
        bool leads = given->replicas[slot] == given->leader;
        node->bytes += sign * region->bytes;
        node->replicas += sign;
        node->leaders += sign * leads;
        for (int dim = 0; dim < DIMS; dim++)
            node->load[dim] += sign * (leads ? given->leader_load : given->follower_load)[dim];
    }
}

void replay_set_fair_shares(replay *r)
{
    for (int dim = 0; dim < DIMS; dim++) {
        double load = 0, capacity = 0;
        for (replay_node *node = r->nodes; node < r->nodes + r->node_count; node++) {
            load += node->given.state == KVSCHED_NODE_DOWN ? 0 : node->load[dim];
            capacity += node->given.state == KVSCHED_NODE_UP ? node->given.capacity[dim] : 0;
        }
        for (replay_node *node = r->nodes; node < r->nodes + r->node_count; node++)
            if (node->given.state == KVSCHED_NODE_UP && load > 0)
                node->fair_share[dim] = load * node->given.capacity[dim] / capacity;
    }
}

double replay_excess(const replay_node *node)
{
    double worst = -INFINITY;
    for (int dim = 0; dim < DIMS; dim++)
        if (node->fair_share[dim] > 0)
            worst = fmax(worst, node->load[dim] / node->fair_share[dim] - 1);
    return worst;
}

double replay_imbalance(const replay *r)
{
    double worst = -INFINITY;
    for (size_t n = 0; n < r->node_count; n++)
        worst = fmax(worst, replay_excess(&r->nodes[n]));
    return isinf(worst) ? 0 : worst;
}

static bool same_name(const char *a, const char *b)
{
    return a && b && !strcmp(a, b);
}

bool replay_has_labels(const replay_node *node, const kvsched_label *wanted, size_t count)
{
    size_t found = 0;
    for (size_t w = 0; w < count; w++)
        for (size_t i = 0; i < node->given.label_count; i++)
            found += same_name(node->given.labels[i].key, wanted[w].key) &&
                     same_name(node->given.labels[i].value, wanted[w].value);
    return found == count;
}

bool replay_same_host(const replay_node *a, const replay_node *b)
{
    return a == b || same_name(a->given.host, b->given.host);
}

bool replay_admits(const replay_node *node, const kvsched_group *group)
{
    return node->given.state == KVSCHED_NODE_UP && !node->given.cordoned &&
           replay_has_labels(node, group->require, group->require_count);
}

bool replay_fits_disk(const replay_node *node, double more_bytes)
{
    const kvsched_node *given = &node->given;
    return !given->disk_bytes ||
           node->bytes + more_bytes <=
               given->max_disk_usage * (double)given->disk_bytes - (double)given->other_bytes;
}

static const char *domain(const replay_node *node, int level)
{
    return level == 0 && !node->given.location[0] ? node->given.zone : node->given.location[level];
}

int replay_shared_levels(const replay_node *a, const replay_node *b)
{
    int level = 0;
    while (level < KVSCHED_MAX_LEVELS && same_name(domain(a, level), domain(b, level)))
        level++;
    return level;
}

static void count_pairs(replay *r, const kvsched_region *region, int sign, int *pairs)
{
    for (unsigned a = 1; a < region->replica_count; a++)
        for (unsigned b = 0; b < a; b++) {
            if ((region->roles[a] == KVSCHED_ROLE_LEARNER) !=
                (region->roles[b] == KVSCHED_ROLE_LEARNER))
                continue;
            int shared = replay_shared_levels(replay_node_of(r, region->replicas[a]),
                                              replay_node_of(r, region->replicas[b]));
            for (int level = 0; level < shared; level++)
                pairs[level] += sign;
        }
}

int replay_compare_crowding(replay *r, const kvsched_region *a, const kvsched_region *b)
{
    int more_pairs[KVSCHED_MAX_LEVELS] = {0}, level = 0;
    count_pairs(r, a, 1, more_pairs);
    count_pairs(r, b, -1, more_pairs);
    while (level < KVSCHED_MAX_LEVELS - 1 && !more_pairs[level])
        level++;
    return more_pairs[level];
}

static kvsched_group find_group(const kvsched_cluster *cluster, const char *name)
{
    kvsched_group group;
    for (size_t g = 0; name && kvsched_cluster_group(cluster, g, &group, sizeof group); g++)
        if (same_name(group.name, name))
            return group;
    ASSERT(!name);
    return (kvsched_group){0};
}

void replay_start(replay *r, const kvsched_cluster *cluster, size_t splits)
{
    kvsched_cluster_summary summary;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    *r = (replay){cluster, .node_count = summary.node_count, .region_count = summary.region_count};
    r->regions = calloc(r->region_count + splits + 1, sizeof *r->regions);
    ASSERT(r->regions && r->node_count <= REPLAY_MAX_NODES);
    for (size_t n = 0; n < r->node_count; n++) {
        kvsched_cluster_node(cluster, n, &r->nodes[n].given, sizeof(kvsched_node));
        memcpy(r->nodes[n].load, r->nodes[n].given.other_load, sizeof r->nodes[n].load);
    }
    for (size_t i = 0; i < r->region_count; i++) {
        replay_region *region = &r->regions[i];
        kvsched_cluster_region(cluster, i, &region->given, sizeof region->given);
        region->group = find_group(cluster, region->given.group);
        region->bytes = (double)region->given.size_bytes;
        replay_account(r, region, 1);
    }
    replay_set_fair_shares(r);
}

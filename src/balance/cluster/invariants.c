#include "balance/cluster/invariants.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "balance/cluster/labels.h"
#include "core/minmax.h"

/* Running sums may drift by this fraction of the cluster's total. It is an arbitrary bound, which
 * allows for millions of additions that each round by one part in 2^53. */
#define SUM_DRIFT 1e-9

enum {
    ALWAYS_CHECKED_SIZE = 32 /* nodes, groups and regions; chosen to keep the tests quick */
};

typedef struct replica_sums {
    double load[KVS_DIMS], bytes;
    uint32_t replica_count, leader_count;
} replica_sums;

static bool sums_agree(double running, double recomputed, double total)
{
    return fabs(running - recomputed) <= SUM_DRIFT * total + DBL_MIN;
}

static void check_region(const kvsched_cluster *cluster, uint32_t index)
{
    const kvs_region *region = &cluster->regions.items[index];
    unsigned down_slots = 0;
    assert(kvs_map_get(&cluster->region_index, region->id) == index);
    assert(region->replica_count >= 1 && region->replica_count <= KVSCHED_MAX_REPLICAS);
    for (int slot = 0; slot < region->replica_count; slot++) {
        uint32_t node = region->replicas[slot];
        assert(node < cluster->nodes.count);
        assert(kvs_replica_slot(region, node) == slot);
        down_slots |= (unsigned)kvs_is_down(&cluster->nodes.items[node]) << slot;
    }
    assert(kvs_has_replica(region, region->leader));
    assert(kvs_slot_role(region, kvs_replica_slot(region, region->leader)) == KVSCHED_ROLE_VOTER);
    assert(!(region->learner_slots & region->witness_slots));
    assert((region->learner_slots | region->witness_slots) >> region->replica_count == 0);
    assert(region->down_slots == down_slots);
    assert(region->group <= cluster->groups.count);
    assert(region->bytes >= 0);
    for (unsigned dim = 0; dim < KVS_DIMS; dim++) {
        assert(region->leader_load[dim] >= 0 && region->follower_load[dim] >= 0);
        assert(dim < cluster->dims || region->leader_load[dim] + region->follower_load[dim] == 0);
    }
}

/* Every region is on the list of its origin, and on no other. */
static void check_part_lists(const kvsched_cluster *cluster)
{
    const kvs_region *regions = cluster->regions.items;
    size_t listed = 0;
    for (uint32_t origin = 0; origin < cluster->regions.count; origin++) {
        if (regions[origin].origin != origin)
            continue;
        listed++;
        for (uint32_t part = regions[origin].next_part; part; part = regions[part].next_part) {
            assert(part < cluster->regions.count && regions[part].origin == origin);
            listed++;
            assert(listed <= cluster->regions.count);
        }
    }
    assert(listed == cluster->regions.count);
}

/* Whether a node's domain or `host` index, `first`, fits its name and that of the indexed node. */
static bool label_is_shared(uint32_t node, const char *name, uint32_t first, const char *first_name)
{
    return first == node || (name && first_name && !strcmp(name, first_name));
}

static void check_node_spec(const kvsched_cluster *cluster, uint32_t index)
{
    const kvs_node *nodes = cluster->nodes.items, *node = &nodes[index];
    assert(kvs_map_get(&cluster->node_index, node->spec.id) == index);
    for (unsigned level = 0; level < KVSCHED_MAX_LEVELS; level++) {
        uint32_t first = node->domains[level];
        assert(first <= index);
        assert(label_is_shared(index, kvs_domain_name(&node->spec, level), first,
                               kvs_domain_name(&nodes[first].spec, level)));
        assert(!level || nodes[first].domains[level - 1] == node->domains[level - 1]);
    }
    assert(node->host <= index);
    assert(label_is_shared(index, node->spec.host, node->host, nodes[node->host].spec.host));
    for (unsigned dim = 0; dim < cluster->dims; dim++)
        assert(node->inverse_capacity[dim] == 1 / node->spec.capacity[dim]);
}

static void check_node_set(const kvsched_cluster *cluster, const kvs_node_set *set,
                           const kvsched_label *labels, size_t count)
{
    assert(!set == !count);
    for (uint32_t n = 0; set && n < cluster->nodes.count; n++)
        assert(kvs_in_node_set(set, n) ==
               kvs_has_labels(&cluster->nodes.items[n].spec, labels, count));
}

static void check_group_sets(const kvsched_cluster *cluster, const kvs_group *group)
{
    check_node_set(cluster, group->allowed, group->spec.require, group->spec.require_count);
    check_node_set(cluster, group->preferred, group->spec.prefer_leader,
                   group->spec.prefer_leader_count);
}

/* Fills in each node's sums. Returns a bound on what any node can ever have held. */
static replica_sums sum_replicas(const kvsched_cluster *cluster, replica_sums *by_node)
{
    replica_sums bound = {0};
    for (size_t n = 0; n < cluster->nodes.count; n++)
        for (unsigned dim = 0; dim < KVS_DIMS; dim++)
            bound.load[dim] += by_node[n].load[dim] = cluster->nodes.items[n].spec.other_load[dim];
    for (size_t r = 0; r < cluster->regions.count; r++) {
        const kvs_region *region = &cluster->regions.items[r];
        for (unsigned slot = 0; slot < region->replica_count; slot++) {
            replica_sums *sums = &by_node[region->replicas[slot]];
            const double *load = kvs_replica_load(region, region->replicas[slot]);
            for (unsigned dim = 0; dim < KVS_DIMS; dim++)
                sums->load[dim] += load[dim];
            sums->bytes += region->bytes;
            sums->replica_count++;
        }
        by_node[region->leader].leader_count++;
        for (unsigned dim = 0; dim < KVS_DIMS; dim++)
            bound.load[dim] += kvs_max(region->leader_load[dim], region->follower_load[dim]);
        bound.bytes += region->bytes;
    }
    return bound;
}

static void check_totals(const kvsched_cluster *cluster, const replica_sums *by_node, unsigned dim)
{
    double load = 0, capacity = 0;
    bool any_down = false;
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        load += by_node[n].load[dim];
        capacity += kvs_is_up(node) ? node->spec.capacity[dim] : 0;
        any_down |= kvs_is_down(node);
    }
    assert(cluster->total_capacity[dim] == capacity);
    /* A step off a down node changes the load on the others, but not the fair shares. */
    assert(any_down || sums_agree(cluster->total_load[dim], load, load));
    assert(cluster->capacity_per_load[dim] == 0 ||
           cluster->capacity_per_load[dim] == capacity / cluster->total_load[dim]);
}

static void check_sums(const kvsched_cluster *cluster)
{
    /* Not the host's allocator, whose calls the tests count and refuse. */
    replica_sums *by_node = calloc(cluster->nodes.count + 1, sizeof *by_node);
    assert(by_node);
    replica_sums bound = sum_replicas(cluster, by_node);
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        assert(node->replica_count == by_node[n].replica_count);
        assert(node->leader_count == by_node[n].leader_count);
        assert(sums_agree(node->bytes, by_node[n].bytes, bound.bytes));
        for (unsigned dim = 0; dim < KVS_DIMS; dim++)
            assert(sums_agree(node->load[dim], by_node[n].load[dim], bound.load[dim]));
    }
    for (unsigned dim = 0; dim < cluster->dims; dim++)
        check_totals(cluster, by_node, dim);
    free(by_node);
}

static void check_sizes(const kvsched_cluster *cluster)
{
    assert(cluster->dims >= 1 && cluster->dims <= KVS_DIMS);
    assert(cluster->node_index.count == cluster->nodes.count);
    assert(cluster->region_index.count == cluster->regions.count);
    assert(cluster->group_index.count == cluster->groups.count);
}

void kvs_cluster_check(const kvsched_cluster *cluster)
{
    check_sizes(cluster);
    for (uint32_t n = 0; n < cluster->nodes.count; n++)
        check_node_spec(cluster, n);
    for (size_t g = 0; g < cluster->groups.count; g++)
        check_group_sets(cluster, &cluster->groups.items[g]);
    for (uint32_t r = 0; r < cluster->regions.count; r++)
        check_region(cluster, r);
    check_part_lists(cluster);
    check_sums(cluster);
}

void kvs_cluster_check_growth(const kvsched_cluster *cluster)
{
    size_t size = cluster->nodes.count + cluster->groups.count + cluster->regions.count;
    bool power_of_two = (size & (size - 1)) == 0;
    if (size <= ALWAYS_CHECKED_SIZE || power_of_two)
        kvs_cluster_check(cluster);
    else
        check_sizes(cluster);
}

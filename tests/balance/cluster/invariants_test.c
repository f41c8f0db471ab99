#include "balance/cluster/invariants.h"

#include "balance/sketch.h"

static void two_zones(kvsched_node *node)
{
    node->zone = node->id <= 2 ? "a" : "b";
}

static kvsched_cluster *sound_cluster(void)
{
    kvsched_cluster *cluster = test_cluster(4, two_zones);
    test_add_region(cluster, test_region(1, "13", 10, 5));
    test_add_region(cluster, test_region(2, "24", 3, 7));
    return cluster;
}

#define DAMAGE(change, condition) ASSERT_ABORTS((change, kvs_cluster_check(cluster)), condition)

TEST(the_check_notices_a_damaged_region)
{
    kvsched_cluster *cluster = sound_cluster();
    kvs_region *region = &cluster->regions.items[1];
    DAMAGE(region->id = 1, "region_index");
    DAMAGE(region->replica_count = 0, "replica_count >= 1");
    DAMAGE(region->replicas[1] = 4, "node < cluster->nodes.count");
    DAMAGE(region->replicas[1] = region->replicas[0], "kvs_replica_slot");
    DAMAGE(region->leader = 0, "kvs_has_replica");
    DAMAGE(region->learner_slots = 1, "KVSCHED_ROLE_VOTER");
    DAMAGE(region->learner_slots = region->witness_slots = 2, "learner_slots & region");
    DAMAGE(region->witness_slots = 4, ">> region->replica_count");
    DAMAGE(region->group = 1, "groups.count");
    DAMAGE(region->down_slots = 1, "down_slots");
    DAMAGE(region->bytes = -1, "bytes >= 0");
    DAMAGE(region->follower_load[1] = -1, "follower_load[dim] >= 0");
    DAMAGE(region->leader_load[3] = 1, "dim < cluster->dims");
    DAMAGE(region->origin = 0, "listed == cluster->regions.count");
    DAMAGE(cluster->regions.items[0].next_part = 1, "origin == origin");
    DAMAGE(region->next_part = 1, "listed <= cluster->regions.count");
    kvsched_cluster_destroy(cluster);
}

TEST(the_check_notices_a_damaged_node)
{
    kvsched_cluster *cluster = sound_cluster();
    kvs_node *node = &cluster->nodes.items[2];
    DAMAGE(node->spec.id = 1, "node_index");
    DAMAGE(node->domains[0] = 3, "first <= index");
    DAMAGE(node->domains[0] = 0, "kvs_domain_name");
    DAMAGE(node->host = 0, "node->spec.host");
    DAMAGE(node->inverse_capacity[1] = 2, "inverse_capacity");
    DAMAGE(node->replica_count++, "replica_count == by_node");
    DAMAGE(node->leader_count++, "leader_count == by_node");
    DAMAGE(node->bytes += 1, "node->bytes");
    DAMAGE(node->load[1] += 1e-6, "node->load[dim]");
    kvsched_cluster_destroy(cluster);
}

TEST(the_check_notices_a_damaged_group)
{
    kvsched_cluster *cluster = test_sketch_cluster((test_sketch){"..", {"1"}, "s.", 'r'});
    kvs_group *group = cluster->groups.items;
    DAMAGE(group->allowed->words[0] = 3, "kvs_has_labels");
    DAMAGE(group->preferred = group->allowed, "!set == !count");
    DAMAGE(cluster->group_index.count++, "group_index.count");
    kvsched_cluster_destroy(cluster);
}

TEST(the_check_notices_damaged_totals)
{
    kvsched_cluster *cluster = sound_cluster();
    DAMAGE(cluster->dims = 0, "dims >= 1");
    DAMAGE(cluster->nodes.count--, "node_index.count");
    DAMAGE(cluster->regions.count--, "region_index.count");
    DAMAGE(cluster->total_capacity[1]++, "total_capacity");
    DAMAGE(cluster->total_load[1]++, "any_down");
    DAMAGE(cluster->capacity_per_load[1]++, "capacity_per_load");
    kvsched_cluster_destroy(cluster);
}

TEST(adding_checks_the_cluster_even_when_it_fails)
{
    kvsched_cluster *cluster = sound_cluster();
    cluster->nodes.items[0].leader_count++;
    ASSERT_ABORTS(kvsched_cluster_add_node(cluster, NULL, NULL), "leader_count");
    ASSERT_ABORTS(kvsched_cluster_add_region(cluster, NULL, NULL), "leader_count");
    kvsched_cluster_destroy(cluster);
}

static void add_regions(kvsched_cluster *cluster, uint64_t first_id, uint64_t count)
{
    for (uint64_t id = first_id; id < first_id + count; id++)
        test_add_region(cluster, test_region(id, "13", 1, 1));
}

TEST(a_large_cluster_is_checked_before_it_doubles_and_when_it_is_planned)
{
    kvsched_cluster *cluster = sound_cluster();
    kvsched_plan *plan;
    add_regions(cluster, 10, 300);
    cluster->nodes.items[0].leader_count++;
    ASSERT_ABORTS(add_regions(cluster, 1000, 300), "leader_count");
    ASSERT_ABORTS(kvsched_plan_create(cluster, NULL, &plan, NULL), "leader_count");
    kvsched_cluster_destroy(cluster);
}

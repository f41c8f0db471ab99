#include "balance/cluster/crowding.h"

#include "balance/clusters.h"

enum {
    MAX_COPIES = 5
};

/* A region on the nodes in `mask`. Those that are also in `learner_mask` hold learners. */
static kvs_region region_on(unsigned mask, unsigned learner_mask, uint16_t group)
{
    kvs_region region = {.group = group};
    for (uint16_t n = 0; mask >> n; n++)
        if (mask >> n & 1) {
            region.learner_slots |= (learner_mask >> n & 1) << region.replica_count;
            region.replicas[region.replica_count++] = n;
        }
    return region;
}

/* Tries every placement, to fill in the least crowding by the numbers of replicas and learners. */
static void search_all(const kvsched_cluster *cluster, uint16_t group,
                       kvs_crowding least[][MAX_COPIES])
{
    unsigned open = 0;
    for (uint32_t n = 0; n < cluster->nodes.count; n++)
        open |= (kvs_takes_replicas(&cluster->nodes.items[n]) &&
                 kvs_group_allows(kvs_numbered_group(cluster, group), n))
                << n;
    for (unsigned mask = open; mask; mask = (mask - 1) & open)
        for (unsigned voters = mask; voters && kvs_slot_count(mask) <= MAX_COPIES;
             voters = (voters - 1) & mask) {
            kvs_region region = region_on(mask, mask & ~voters, group);
            kvs_crowding *best = &least[region.replica_count][kvs_slot_count(mask & ~voters)];
            if (!kvs_shared_hosts(cluster, &region) &&
                kvs_region_crowding(cluster, &region) < *best)
                *best = kvs_region_crowding(cluster, &region);
        }
}

static bool hosts_lie_in_one_domain(const kvsched_cluster *cluster)
{
    for (const kvs_node *node = cluster->nodes.items;
         cluster->levels && node < cluster->nodes.items + cluster->nodes.count; node++)
        if (node->domains[cluster->levels - 1] !=
            cluster->nodes.items[node->host].domains[cluster->levels - 1])
            return false;
    return true;
}

TEST_EACH(the_best_spread_can_be_had_and_is_the_least_that_brute_force_finds, 60)
{
    kvsched_cluster *cluster = test_random_full_cluster(_i);
    kvs_spread_table table = {0};
    ck_assert(kvs_spread_table_build(&table, cluster, NULL));
    for (size_t group = 0; group <= cluster->groups.count; group++) {
        kvs_crowding least[MAX_COPIES + 1][MAX_COPIES];
        memset(least, 0xff, sizeof least);
        search_all(cluster, group, least);
        for (unsigned copies = 1; copies <= MAX_COPIES; copies++)
            for (unsigned learners = 0; learners < copies; learners++) {
                kvs_region region = region_on((1U << copies) - 1, (1U << learners) - 1, group);
                kvs_best_spread best = kvs_best_spread_of(&table, &region);
                bool exact = learners < 2 && hosts_lie_in_one_domain(cluster);
                ASSERT(best.fits == (least[copies][learners] != UINT64_MAX));
                ASSERT(exact ? best.crowding == least[copies][learners]
                             : best.crowding >= least[copies][learners]);
            }
    }
    kvs_spread_table_free(&table, NULL);
    kvsched_cluster_destroy(cluster);
}

static void two_sites_with_the_same_rack_names(kvsched_node *node)
{
    node->location[0] = node->id <= 16 ? "east" : "west";
    node->location[1] = node->id % 2 ? "odd" : "even";
}

TEST(a_domain_is_a_prefix_and_a_wider_level_outweighs_all_narrower_ones)
{
    kvsched_cluster *cluster = test_cluster(18, two_sites_with_the_same_rack_names);
    kvs_region two_sites = region_on(1U | 1U << 16, 0, 0), one_site = region_on(3, 0, 0);
    kvs_region one_rack = region_on(5, 0, 0), with_learner = region_on(5, 4, 0);
    kvs_region sixteen = region_on(0xffff, 0, 0);
    ck_assert_uint_eq(kvs_region_crowding(cluster, &two_sites), 0);
    ck_assert_uint_eq(kvs_region_crowding(cluster, &with_learner), 0);
    ck_assert_uint_eq(kvs_region_crowding(cluster, &one_site), kvs_level_pair(0));
    ck_assert_uint_eq(kvs_region_crowding(cluster, &one_rack),
                      kvs_level_pair(0) + kvs_level_pair(1));
    ck_assert_uint_eq(kvs_region_crowding(cluster, &sixteen),
                      120 * kvs_level_pair(0) + 56 * kvs_level_pair(1));
    ck_assert_uint_gt(kvs_level_pair(0), 120 * kvs_level_pair(1));
    kvsched_cluster_destroy(cluster);
}

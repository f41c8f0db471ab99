#include "balance/plan/replica_index.h"

#include <math.h>

#include "balance/clusters.h"

static double load_on(const kvsched_plan *plan, uint32_t region, uint32_t node, unsigned dim)
{
    return kvs_replica_load(kvs_plan_region(plan, region), node)[dim];
}

static void assert_heaviest_first(const kvsched_plan *plan, kvs_replica_list list, uint32_t node,
                                  unsigned dim)
{
    /* The index keeps floats, so loads closer than this may be in either order. */
    const double precision = 1 + 1e-6;
    double lightest = INFINITY;
    size_t heavier = 0;
    for (size_t i = 0; i < list.count; i++) {
        ASSERT(kvs_has_replica(kvs_plan_region(plan, list.items[i].region), node));
        ASSERT(load_on(plan, list.items[i].region, node, dim) <= lightest * precision);
        lightest = load_on(plan, list.items[i].region, node, dim);
    }
    for (uint32_t r = 0; r < plan->cluster->regions.count; r++)
        heavier += kvs_has_replica(kvs_plan_region(plan, r), node) &&
                   load_on(plan, r, node, dim) > lightest * precision;
    ASSERT(!list.count || heavier < list.count);
}

TEST_EACH(growing_requests_give_each_nodes_heaviest_replicas_in_order, 20)
{
    kvsched_cluster *cluster = test_random_cluster(_i);
    kvsched_plan_options options = test_plan_options("least-move");
    kvsched_plan *plan;
    kvs_replica_index index;
    ASSERT_OK(kvs_plan_create_empty(cluster, &options, &plan, NULL));
    ASSERT_OK(kvs_replica_index_build(&index, plan));
    for (size_t wanted = 1; wanted < 200; wanted *= 3)
        for (uint32_t node = 0; node < kvs_plan_node_count(plan); node++)
            for (unsigned dim = 0; dim < cluster->dims; dim++) {
                kvs_replica_list list = kvs_heaviest_replicas(&index, node, dim, wanted);
                ASSERT(list.count == fmin(wanted, kvs_plan_node(plan, node)->replica_count));
                assert_heaviest_first(plan, list, node, dim);
            }
    kvs_replica_index_free(&index);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

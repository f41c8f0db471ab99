#include <float.h>
#include <stdlib.h>

#include "balance/clusters.h"

/* A search that doesn't end fails the test here, before it takes the machine's memory. */
static void *resize_small_block(void *context, void *block, size_t size)
{
    (void)context;
    ASSERT(size < TEST_MIB);
    if (size)
        return realloc(block, size);
    free(block);
    return NULL;
}

static const kvsched_allocator small_heap = {sizeof small_heap, resize_small_block};

static void fill_the_third_disk(kvsched_node *node)
{
    node->disk_bytes = node->id == 3;
}

/* Two nodes are equally overloaded, and nothing can help. Their data makes any gain look worth a
 * move, and the third region's load is at most the last bit of theirs. */
TEST_EACH(a_gain_that_is_only_rounding_error_moves_nothing, 10)
{
    double load = 100 + _i;
    kvsched_cluster *cluster = test_cluster(3, fill_the_third_disk);
    for (int id = 1; id <= 3; id++) {
        kvsched_region region =
            test_region(id, id == 2 ? "2" : "1", id < 3 ? load : load * DBL_EPSILON / 2, 0);
        region.size_bytes = id < 3 ? UINT64_C(1) << 50 : 1000;
        region.unsplittable = true;
        test_add_region(cluster, region);
    }
    kvsched_plan_options options = test_plan_options("least-move");
    options.base.allocator = &small_heap;
    ck_assert_uint_eq(test_plan(cluster, &options).summary.action_count, 0);
    kvsched_cluster_destroy(cluster);
}

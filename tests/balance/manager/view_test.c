#include "balance/manager/view.h"

#include "support/test.h"

TEST(nodes_and_regions_past_the_limits_are_rejected)
{
    kvs_view view = {0};
    uint32_t index;
    for (uint64_t id = 0; id < KVSCHED_MAX_NODES; id++)
        ASSERT_OK(kvs_view_find_or_add_node(&view, id, &index, NULL));
    ck_assert_int_eq(kvs_view_find_or_add_node(&view, UINT64_MAX, &index, NULL), KVSCHED_LIMIT);
    ck_assert_int_eq(kvs_view_reserve_regions(&view, KVSCHED_MAX_REGIONS + 1, NULL), KVSCHED_LIMIT);
    kvs_view_free(&view);
}

TEST(a_region_is_still_found_after_it_fills_the_place_of_a_removed_one)
{
    kvs_view view = {0};
    ASSERT_OK(kvs_view_reserve_regions(&view, 2, NULL));
    kvs_view_add_region(&view, 7);
    kvs_view_add_region(&view, 8);
    kvs_view_remove_region(&view, 0);
    ck_assert_ptr_null(kvs_view_region(&view, 7));
    ck_assert_ptr_eq(kvs_view_region(&view, 8), view.regions.items);
    kvs_view_free(&view);
}

#include "iops/cache/hotness.h"
#include "support/test.h"

TEST(a_page_adds_heat_again_only_after_half_of_its_block_was_read)
{
    kvs_hotness table;
    ASSERT(kvs_hotness_init(&table, NULL, 1, 1));
    kvs_block *block = kvs_hotness_add(&table, (kvs_block){0});
    for (unsigned page = 0; page < KVS_BLOCK_PAGES / 2; page++) {
        kvs_hotness_touch(&table, block, 0);
        kvs_hotness_touch(&table, block, page);
        ASSERT(block->heat == page + 1);
    }
    kvs_hotness_touch(&table, block, 0);
    ck_assert_float_eq(block->heat, 33);
    kvs_hotness_free(&table, NULL);
}

TEST(a_full_table_evicts_its_coldest_block_that_has_no_resident_page)
{
    static const kvs_block blocks[] = {{.key = 0, .heat = 5},         {.key = 1, .resident = 1},
                                       {.key = 2, .top_level = true}, {.key = 3, .heat = 0.5},
                                       {.key = 4, .heat = 3},         {.key = 5}};
    kvs_hotness table;
    ASSERT(kvs_hotness_init(&table, NULL, COUNT(blocks) - 1, 1));
    for (int i = 0; i < COUNT(blocks); i++)
        kvs_hotness_add(&table, blocks[i]);
    for (int key = 0; key < COUNT(blocks); key++)
        ck_assert_int_eq(!kvs_hotness_find(&table, key), key == 3);
    kvs_hotness_free(&table, NULL);
}

TEST(a_free_entry_is_reused_before_any_block_is_evicted)
{
    kvs_hotness table;
    ASSERT(kvs_hotness_init(&table, NULL, 2, 1));
    kvs_hotness_add(&table, (kvs_block){.key = 1});
    kvs_hotness_remove(&table, kvs_hotness_add(&table, (kvs_block){.key = 2}));
    kvs_hotness_add(&table, (kvs_block){.key = 3});
    ck_assert(kvs_hotness_find(&table, 1) && kvs_hotness_find(&table, 3));
    kvs_hotness_free(&table, NULL);
}

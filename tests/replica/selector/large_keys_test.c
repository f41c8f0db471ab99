#include "replica/selector/large_keys.h"

#include <stdlib.h>

#include "replica/support.h"

static int count_known(const kvs_large_keys *keys, uint64_t from, uint64_t to)
{
    int count = 0;
    for (uint64_t key = from; key < to; key++)
        count += kvs_large_keys_has(keys, kvs_large_keys_hash(keys, &key, sizeof key));
    return count;
}

static void learn(kvs_large_keys *keys, uint64_t from, uint64_t to, bool large)
{
    for (uint64_t key = from; key < to; key++)
        kvs_large_keys_record(keys, kvs_large_keys_hash(keys, &key, sizeof key), large);
}

TEST(recent_large_keys_are_known_and_old_or_shrunken_ones_forgotten)
{
    kvs_large_keys keys = {0};
    ASSERT(kvs_large_keys_init(&keys, NULL, 1000, 1));
    learn(&keys, 0, 1000, true);
    ck_assert_int_eq(count_known(&keys, 0, 1000), 1000);
    learn(&keys, 1000, 3500, true);
    ck_assert_int_eq(count_known(&keys, 2500, 3500), 1000);
    ck_assert_int_lt(count_known(&keys, 0, 1000), 10);
    learn(&keys, 3000, 3050, false);
    ck_assert_int_eq(count_known(&keys, 3000, 3050), 0);
    ck_assert_int_gt(count_known(&keys, 3050, 3500), 420);
    free((void *)keys.words);
}

TEST(neither_a_hot_large_key_nor_small_keys_push_others_out)
{
    kvs_large_keys keys = {0};
    ASSERT(kvs_large_keys_init(&keys, NULL, 1000, 1));
    learn(&keys, 0, 100, true);
    for (int i = 0; i < 3000; i++)
        learn(&keys, 0, 1, true);
    learn(&keys, 1000, 4000, false);
    ck_assert_int_eq(count_known(&keys, 0, 100), 100);
    free((void *)keys.words);
}

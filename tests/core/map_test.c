#include "core/map.h"
#include "core/random.h"
#include "support/test.h"

TEST_EACH(agrees_with_an_array_through_puts_and_removals, 4)
{
    enum {
        IDS = 300
    };
    uint32_t model[IDS];
    uint64_t random = _i;
    kvs_map map = {0};
    memset(model, 0xff, sizeof model);
    for (uint32_t step = 0; step < 20000; step++) {
        uint64_t id = kvs_random_below(&random, IDS), probed = kvs_random_below(&random, IDS);
        model[id] = kvs_random_below(&random, 3) ? step : KVS_ABSENT;
        ASSERT(kvs_map_reserve(&map, NULL, map.count + 1));
        if (model[id] == KVS_ABSENT)
            kvs_map_remove(&map, id << 55);
        else
            kvs_map_put(&map, id << 55, step);
        ASSERT(kvs_map_get(&map, probed << 55) == model[probed]);
    }
    kvs_map_free(&map, NULL);
}

TEST(putting_an_id_with_no_room_reserved_fails_an_assertion)
{
    kvs_map map = {0};
    ASSERT(kvs_map_reserve(&map, NULL, 6));
    for (uint32_t id = 0; id < 6; id++)
        kvs_map_put(&map, id, id);
    ASSERT_ABORTS(kvs_map_put(&map, 6, 6), "max_count");
    kvs_map_free(&map, NULL);
}

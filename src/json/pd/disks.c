#include "json/pd/disks.h"

#include <math.h>

#include "balance/cluster/export.h"
#include "json/pd/config.h"

/* PD's default, and what it counts a weight of 0 as. */
#define DEFAULT_LOW_SPACE_RATIO 0.8
#define MIN_REGION_WEIGHT 1e-6

/* A ratio above this more likely comes from stale sizes, and would overfill disks. Our choice. */
#define MAX_COMPRESSION 10.0

static double taken_bytes(const kvs_pd_store *store)
{
    return fmax((double)store->capacity_bytes - (double)store->available_bytes, 0);
}

kvs_pd_disks kvs_pd_measure_disks(kvs_pd *pd)
{
    kvs_pd_disks disks = {1, kvs_pd_low_space_ratio(pd)};
    double before = 0, after = 0;
    for (const kvs_pd_store *s = pd->stores.items; s < pd->stores.items + pd->stores.count; s++)
        if (!s->excluded && s->capacity_bytes && s->state != KVSCHED_NODE_DOWN) {
            before += fmax(s->reported_bytes, s->region_bytes);
            after += s->used_bytes ? (double)s->used_bytes : taken_bytes(s);
        }
    if (after > 0 && before > after) {
        disks.compression = fmin(before / after, MAX_COMPRESSION);
        KVS_PD_ASSUME(pd,
                      "A region takes %.0f%% of its size on disk, as the stores do on average. "
                      "Sizes and disks are given before compression.",
                      100 / disks.compression);
    }
    if (disks.low_space_ratio == 0) {
        disks.low_space_ratio = DEFAULT_LOW_SPACE_RATIO;
        if (pd->has_stores)
            KVS_PD_ASSUME(pd,
                          "With no low-space-ratio given, a disk may fill to PD's default, %.0f%%.",
                          100 * DEFAULT_LOW_SPACE_RATIO);
    }
    return disks;
}

/* The node gets the room that the store has left. If the store's regions compress better than the
 * average, that takes a larger disk, and the weight keeps its share of the data as it was. */
void kvs_pd_set_disk(const kvs_pd_disks *disks, const kvs_pd_store *store, kvsched_node *node)
{
    node->data_weight = fmax(store->region_weight, MIN_REGION_WEIGHT);
    if (!store->capacity_bytes)
        return;
    double capacity = disks->compression * (double)store->capacity_bytes;
    double unexplained = disks->compression * taken_bytes(store) - store->region_bytes;
    double enlarged = capacity + fmax(-unexplained, 0) / disks->low_space_ratio;
    node->max_disk_usage = disks->low_space_ratio;
    node->other_bytes = kvs_round_bytes(unexplained);
    node->disk_bytes = kvs_round_bytes(enlarged);
    node->data_weight *= capacity / enlarged;
}

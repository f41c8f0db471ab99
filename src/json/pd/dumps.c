#include "json/pd/dumps.h"

#include "balance/cluster/cluster.h"
#include "json/pd/build.h"
#include "json/pd/hot.h"
#include "json/pd/regions.h"
#include "json/pd/stores.h"

static kvsched_status read_dump(kvs_pd *pd, const kvs_source *source, kvsched_error *error)
{
    if (source->shape == KVS_SHAPE_PD_HOT)
        return kvs_pd_read_hot(pd, source, error);
    bool stores = source->shape == KVS_SHAPE_PD_STORES;
    bool *seen = stores ? &pd->has_stores : &pd->has_regions;
    if (*seen)
        return KVS_INVALID(error, "a second %s dump", stores ? "stores" : "regions");
    *seen = true;
    return (stores ? kvs_pd_read_stores : kvs_pd_read_regions)(pd, source, error);
}

static kvsched_status read_and_build(kvs_pd *pd, const kvs_source *sources, size_t count,
                                     kvsched_cluster *cluster, kvsched_error *error)
{
    /* Each kind of dump is trusted over the next, whatever the order of the files. */
    for (kvs_shape shape = KVS_SHAPE_PD_STORES; shape <= KVS_SHAPE_PD_HOT; shape++)
        for (const kvs_source *source = sources; source < sources + count; source++)
            if (source->shape == shape)
                KVS_TRY(kvs_in_source(source, read_dump(pd, source, error), error));
    KVS_TRY(kvs_in_source(sources, kvs_pd_build(pd, cluster, error), error));
    cluster->assumptions = kvs_copy_string(pd->allocator, pd->assumptions);
    return cluster->assumptions ? KVSCHED_OK : KVS_NO_MEMORY(error);
}

kvsched_status kvs_read_pd_dumps(const kvs_source *sources, size_t count,
                                 kvsched_cluster_options options, kvsched_cluster **cluster,
                                 kvsched_error *error)
{
    KVS_TRY(kvsched_cluster_create(&options, cluster, error));
    kvs_pd pd = {.allocator = &(*cluster)->allocator};
    kvsched_status status = read_and_build(&pd, sources, count, *cluster, error);
    for (size_t i = 0; i < pd.stores.count; i++) {
        kvs_free(pd.allocator, pd.stores.items[i].zone);
        kvs_free(pd.allocator, pd.stores.items[i].host);
        kvs_free(pd.allocator, pd.stores.items[i].address_host);
    }
    kvs_free(pd.allocator, pd.stores.items);
    kvs_free(pd.allocator, pd.regions.items);
    kvs_map_free(&pd.store_index, pd.allocator);
    kvs_map_free(&pd.region_index, pd.allocator);
    return status;
}

#include "balance/plan/attainable.h"

#include "balance/cluster/shares.h"

kvsched_status kvs_find_attainable(const kvsched_cluster *cluster, uint64_t goals,
                                   const kvsched_allocator *allocator, kvs_attainable *nodes)
{
    kvs_shares shares = {0};
    bool allocated = kvs_shares_build(&shares, cluster, allocator);
    for (uint32_t n = 0; n < cluster->nodes.count; n++)
        if (kvs_is_down(&cluster->nodes.items[n])) {
            shares.total_bytes += goals & 1 ? cluster->nodes.items[n].bytes : 0;
            shares.total_leaders += goals & 3 ? cluster->nodes.items[n].leader_count : 0;
        }
    for (uint32_t n = 0; allocated && n < cluster->nodes.count; n++)
        nodes[n] = (kvs_attainable){kvs_data_share(&shares, n), kvs_leader_share(&shares, n)};
    kvs_shares_free(&shares, allocator);
    return allocated ? KVSCHED_OK : KVSCHED_NO_MEMORY;
}

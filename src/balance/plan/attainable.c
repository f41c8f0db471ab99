#include "balance/plan/attainable.h"

kvsched_status kvs_find_attainable(const kvsched_cluster *cluster, uint64_t goals,
                                   const kvsched_allocator *allocator, kvs_attainable *nodes)
{
    bool allocated = true;
    for (unsigned quantity = KVS_QUANTITY_BYTES; allocated && quantity <= KVS_QUANTITY_LEADERS;
         quantity++) {
        kvs_division d;
        allocated = kvs_divide_evenly(&d, cluster, goals, quantity, allocator);
        for (uint32_t n = 0; allocated && n < cluster->nodes.count; n++)
            *(quantity == KVS_QUANTITY_BYTES ? &nodes[n].bytes : &nodes[n].leaders) =
                d.filling.nodes[n].total;
        kvs_division_free(&d);
    }
    return allocated ? KVSCHED_OK : KVSCHED_NO_MEMORY;
}

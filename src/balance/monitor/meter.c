#include "balance/monitor/meter.h"

#include <string.h>

static void add(kvsched_meter *meter, size_t count, uint64_t amount)
{
    atomic_fetch_add_explicit(&meter->counts[count], amount, memory_order_relaxed);
}

void kvsched_meter_count(kvsched_meter *meter, kvsched_access access, uint64_t requests,
                         uint64_t size_bytes)
{
    bool write = access == KVSCHED_ACCESS_WRITE;
    add(meter, write ? KVS_WRITES : KVS_READS, requests);
    add(meter, write ? KVS_WRITTEN_BYTES : KVS_READ_BYTES, size_bytes);
}

void kvsched_meter_charge(kvsched_meter *meter, size_t dimension, uint64_t amount)
{
    if (dimension < KVS_DIMS)
        add(meter, dimension, amount);
}

void kvs_meter_collect(kvsched_monitor *monitor, kvsched_meter *meter)
{
    for (int count = 0; count < KVS_COUNTS; count++) {
        _Atomic uint64_t *counter = &meter->counts[count];
        if (!atomic_load_explicit(counter, memory_order_relaxed))
            continue;
        double amount = (double)atomic_exchange_explicit(counter, 0, memory_order_relaxed);
        meter->collected[count] += amount;
        for (int layer = 0; layer < KVS_LAYERS; layer++)
            monitor->periods[layer].counts[count] += amount;
    }
}

void kvs_meter_restart(kvsched_monitor *monitor, kvsched_meter *meter, uint64_t now_ns)
{
    kvs_meter_collect(monitor, meter);
    memset(meter->collected, 0, sizeof meter->collected);
    memset(meter->unreported, 0, sizeof meter->unreported);
    meter->since_ns = now_ns;
    meter->warm_beats = KVS_WARM_BEATS;
}

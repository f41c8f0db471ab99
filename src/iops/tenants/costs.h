#ifndef KVS_IOPS_TENANTS_COSTS_H
#define KVS_IOPS_TENANTS_COSTS_H

#include <libkvsched/tenants.h>

/* Within these bounds every model can be written, and read back. */
#define KVS_LARGEST_IO_BYTES (UINT64_C(1) << 40)
#define KVS_MOST_IOPS 1e12

enum {
    KVS_MAX_LOADS = 256
};

typedef struct kvs_curve {
    size_t count;
    uint64_t bytes[KVS_MAX_LOADS]; /* rising */
    double vops[KVS_MAX_LOADS];
} kvs_curve;

/* Indexed by kvsched_io_op. */
typedef struct kvs_load {
    uint64_t bytes[2];
    double iops[2];
} kvs_load;

/* It holds no pointer to itself, so assignment copies it. */
struct kvsched_costs {
    kvs_curve curves[2];
    double peak_vops, capacity_vops;
    uint64_t mixed_loads;
    kvs_load loads[KVS_MAX_LOADS]; /* none in a model from a file */
    size_t load_count;
    kvsched_allocator allocator;
};

static inline bool kvs_costs_empty(const kvsched_costs *costs)
{
    return !costs->curves[KVSCHED_IO_READ].count && !costs->curves[KVSCHED_IO_WRITE].count;
}

kvsched_status kvs_costs_create(const kvsched_allocator *allocator, kvsched_costs **costs,
                                kvsched_error *error);

/* Adds a point, for which there must be room. False if the curve has that size already. */
bool kvs_curve_insert(kvs_curve *curve, uint64_t bytes, double vops);

#endif

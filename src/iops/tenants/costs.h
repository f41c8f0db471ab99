/* The cost model: the VOPs that a read or a write of each size takes on one device. */
#ifndef KVS_IOPS_TENANTS_COSTS_H
#define KVS_IOPS_TENANTS_COSTS_H

#include <libkvsched/tenants.h>

/* Arbitrary bounds, far above any device's. Every model within them can be written to a file and
 * read back. */
#define KVS_MAX_IO_BYTES (UINT64_C(1) << 40)
#define KVS_MAX_IOPS 1e12

enum {
    /* An arbitrary bound, about nine times the 29 loads that `kvsched calibrate --job` runs. */
    KVS_MAX_LOADS = 256
};

/* Cost against size, as points between which it is linear. Sizes are strictly increasing, and costs
 * are positive. */
typedef struct kvs_curve {
    size_t count;
    uint64_t bytes[KVS_MAX_LOADS];
    double vops[KVS_MAX_LOADS];
} kvs_curve;

/* The throughput measured under one load. The arrays are indexed by kvsched_io_op, and an operation
 * that the load lacked has 0 in both. */
typedef struct kvs_load {
    uint64_t bytes[2];
    double iops[2];
} kvs_load;

/* If there are loads, the fields above them are derived from them. The struct holds no pointer to
 * itself, so assignment copies it. */
struct kvsched_costs {
    kvs_curve curves[2];           /* by kvsched_io_op; either may be empty */
    double peak_vops;              /* a second, under the fastest load, whose I/O costs 1 VOP */
    double capacity_vops;          /* a second, that can be promised under any load */
    uint64_t mixed_loads;          /* those with both reads and writes */
    kvs_load loads[KVS_MAX_LOADS]; /* none in a model from a file */
    size_t load_count;
    kvsched_allocator allocator;
};

static inline bool kvs_costs_empty(const kvsched_costs *costs)
{
    return costs->curves[KVSCHED_IO_READ].count + costs->curves[KVSCHED_IO_WRITE].count == 0;
}

kvsched_status kvs_costs_create(const kvsched_allocator *allocator, kvsched_costs **costs,
                                kvsched_error *error);

/* Adds a point, for which there must be room. False if the curve has that size already. */
bool kvs_curve_insert(kvs_curve *curve, uint64_t bytes, double vops);

#endif

/* Turns reservations into allocations of VOPs, by each tenant's profile. Every function needs the
 * scheduler's lock. */
#ifndef KVS_IOPS_TENANTS_ALLOCATION_H
#define KVS_IOPS_TENANTS_ALLOCATION_H

#include "iops/tenants/tenants.h"

/* Reservations may exceed the capacity by this share, so that ones that fill it exactly are not
 * refused for a rounding error. The value is arbitrary, and far above a double's precision. */
#define KVS_CAPACITY_TOLERANCE 1e-9

/* Reads the capacity and the I/O unit from the options, the cost model or the stabilizer. */
void kvs_tenants_update_capacity(kvsched_tenants *self);

/* Recomputes what every reservation needs, shares out the capacity, and reports shortfalls. */
void kvs_tenants_reallocate(kvsched_tenants *self);

#endif

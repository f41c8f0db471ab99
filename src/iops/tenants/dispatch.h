/* Queues the tenants' I/O, and chooses which goes next. */
#ifndef KVS_IOPS_TENANTS_DISPATCH_H
#define KVS_IOPS_TENANTS_DISPATCH_H

#include "iops/tenants/tenants.h"

/* Moves a tenant's requests to the scheduler's `cancelled` list. Afterwards no DRR or timer refers
 * to the tenant. It needs the lock. */
void kvs_tenant_cancel_all(kvsched_tenants *self, kvs_tenant *tenant);

#endif

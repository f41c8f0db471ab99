#include "iops/tenants/clock.h"

#include "core/time.h"
#include "iops/tenants/allocation.h"
#include "iops/tenants/eligibility.h"
#include "iops/tenants/profile.h"

void kvs_tenants_tick(kvsched_tenants *self)
{
    kvs_tenants_run_timers(self);
    if (self->now_ns < self->period_ends_ns)
        return;
    self->period_ends_ns = kvs_time_add(self->now_ns, self->options.period_ns);
    kvs_tenants_update_capacity(self);
    kvs_tenants_reallocate(self);
    kvs_profile_decay_all(self);
}

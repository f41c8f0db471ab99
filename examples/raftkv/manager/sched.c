#include "manager/sched.h"

#include "common/process.h"
#include "manager/orders.h"

static void on_error(void *context, const kvsched_error *error)
{
    (void)context;
    log_error("%s", error->message);
}

/* The options that differ from their defaults are for a store this small, with quick heartbeats. */
void sched_start_manager(manager *self, const char *policy)
{
    kvsched_plan_options plan;
    kvsched_plan_options_init(&plan, sizeof plan);
    plan.policy = policy;
    plan.tolerance = 0.07;
    plan.action_cost_bytes = 32768; /* the default suits far larger regions */

    kvsched_manager_options options;
    kvsched_manager_options_init(&options, sizeof options);
    options.plan = &plan;
    options.timeout_ns = 8 * SECOND;
    options.average_beats = 20;
    options.settle_beats = 2; /* a replica here has no cache to warm */
    options.noise_errors = 2;
    options.max_swing = 0.6; /* a heartbeat of half a second holds few requests, so it is noisy */
    options.transfer_leader = options.move_replica = options.split = orders_send;
    options.context = self;
    MUST(kvsched_manager_create(&options, &self->balancer, &error));

    kvsched_uv_options runtime;
    kvsched_uv_options_init(&runtime, sizeof runtime);
    runtime.loop = uv_default_loop();
    runtime.manager = self->balancer;
    runtime.on_error = on_error;
    MUST(kvsched_uv_create(&runtime, &self->runtime, &error));
}

void sched_pause(manager *self, bool paused)
{
    MUST(kvsched_manager_set_mode(self->balancer, paused ? KVSCHED_MODE_PAUSE : KVSCHED_MODE_ACT,
                                  &error));
}

bool sched_receive_heartbeat(manager *self, const void *bytes, size_t size)
{
    kvsched_status status =
        kvsched_manager_heartbeat(self->balancer, bytes, size, uv_hrtime(), NULL);
    return status == KVSCHED_OK || status == KVSCHED_STALE;
}

bool sched_receive_outcome(manager *self, const kvsched_order_outcome *outcome)
{
    kvsched_status status = kvsched_manager_finish(self->balancer, outcome, uv_hrtime(), NULL);
    return status == KVSCHED_OK || status == KVSCHED_STALE;
}

kvsched_explanation sched_explain(const manager *self)
{
    kvsched_explanation explanation;
    kvsched_manager_explain(self->balancer, &explanation, sizeof explanation);
    return explanation;
}

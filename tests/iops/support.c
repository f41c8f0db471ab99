#include "iops/support.h"

#include <stdio.h>

#include "core/time.h"

void set_options(kvsched_options *options, const char *settings)
{
    char name[64], value[64];
    kvsched_error error;
    for (int used; sscanf(settings, " %63[^=]=%63s%n", name, value, &used) == 2; settings += used)
        if (kvsched_options_set(options, name, value, &error))
            ck_abort_msg("%s", error.message);
}

kvsched_stabilizer_options stabilizer_options(const char *settings)
{
    kvsched_stabilizer_options options;
    kvsched_stabilizer_options_init(&options, sizeof options);
    set_options(&options.base, settings);
    return options;
}

static kvsched_stabilizer *create_stabilizer(kvsched_stabilizer_options options)
{
    kvsched_stabilizer *stabilizer;
    ASSERT_OK(kvsched_stabilizer_create(&options, &stabilizer, NULL));
    return stabilizer;
}

kvsched_stabilizer *new_stabilizer(const char *settings)
{
    return create_stabilizer(stabilizer_options(settings));
}

kvsched_stabilizer *new_stabilizer_with_policy(size_t policy, const char *settings)
{
    kvsched_stabilizer_options options = stabilizer_options(settings);
    options.policy = sim_io_policy_name(policy);
    return create_stabilizer(options);
}

kvsched_stabilizer_counters stabilizer_stats(kvsched_stabilizer *stabilizer)
{
    kvsched_stabilizer_counters stats;
    kvsched_stabilizer_stats(stabilizer, &stats, sizeof stats);
    return stats;
}

int drain(kvsched_stabilizer *stabilizer, uint64_t now_ns, kvsched_io_priority priority)
{
    int count = 0;
    while (kvsched_stabilizer_try(stabilizer, priority, 4 * KIB, now_ns, NULL) == KVSCHED_OK)
        count++;
    return count;
}

static void requeue(kvsched_stabilizer *stabilizer, uint64_t now_ns, kvsched_io *io,
                    uint64_t *bytes)
{
    while (kvsched_stabilizer_submit(stabilizer, io, now_ns) == KVSCHED_OK)
        *bytes += io->granted_bytes;
}

void saturate(kvsched_stabilizer *stabilizer, kvsched_io *ios, uint64_t *bytes, int count,
              uint64_t from_ns, uint64_t to_ns)
{
    for (int i = 0; i < count; i++)
        requeue(stabilizer, from_ns, &ios[i], &bytes[i]);
    for (uint64_t now = from_ns, next; now < to_ns; now = next) {
        for (kvsched_io *io; (io = kvsched_stabilizer_poll(stabilizer, now, &next));) {
            bytes[io - ios] += io->granted_bytes;
            requeue(stabilizer, now, io, &bytes[io - ios]);
        }
        ASSERT(next > now);
    }
    for (int i = 0; i < count; i++)
        ASSERT_OK(kvsched_stabilizer_cancel(stabilizer, &ios[i]));
}

uint64_t random_time(sim_random *random, uint64_t *clock_ns, bool wild)
{
    uint64_t step = sim_random_below(random, UINT64_C(1) << sim_random_below(random, 26));
    if (wild && sim_random_below(random, 1000) == 0) {
        uint64_t left = KVSCHED_NEVER - *clock_ns;
        step = left - (left >> sim_random_below(random, 24));
    }
    *clock_ns = kvs_time_add(*clock_ns, step);
    uint64_t choice = sim_random_below(random, 40);
    return choice == 0 ? 0 : choice == 1 ? *clock_ns / 2 : *clock_ns;
}

uint64_t random_size(sim_random *random, bool wild)
{
    if (wild && sim_random_below(random, 300) == 0)
        return UINT64_MAX >> sim_random_below(random, 40);
    return sim_random_below(random, UINT64_C(1) << sim_random_below(random, 23));
}

kvsched_tenants *new_tenants(const char *settings, kvsched_stabilizer *stabilizer)
{
    kvsched_tenants_options options;
    kvsched_tenants *tenants;
    kvsched_tenants_options_init(&options, sizeof options);
    set_options(&options.base, settings);
    options.stabilizer = stabilizer;
    ASSERT_OK(kvsched_tenants_create(&options, &tenants, NULL));
    return tenants;
}

kvsched_status set_tenant(kvsched_tenants *tenants, uint64_t now_ns, uint64_t id,
                          const char *settings)
{
    kvsched_tenant_options options;
    kvsched_tenant_options_init(&options, sizeof options);
    set_options(&options.base, settings);
    return kvsched_tenants_set(tenants, id, &options, now_ns, NULL, NULL);
}

kvsched_tenant_counters tenant_stats(kvsched_tenants *tenants, uint64_t id)
{
    kvsched_tenant_counters stats;
    ASSERT_OK(kvsched_tenants_stats(tenants, id, &stats, sizeof stats));
    return stats;
}

void serve_io(kvsched_tenants *tenants, uint64_t now, uint64_t id, kvsched_io_job job, int vops)
{
    kvsched_io io = {.size_bytes = vops * UNIT, .tenant = id, .job = job};
    ASSERT_OK(kvsched_tenants_submit(tenants, &io, now));
    ASSERT_OK(kvsched_tenants_complete(tenants, &io));
}

void serve_request(kvsched_tenants *tenants, uint64_t now, uint64_t id, kvsched_io_job job,
                   uint64_t size, int vops)
{
    serve_io(tenants, now, id, job, vops);
    ASSERT_OK(kvsched_tenants_count(tenants, id, job, size));
}

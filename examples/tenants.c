/* Two tenants flood a device that does 1,000 reads a second. One has reserved 600 GETs, so it gets
 * those and half of the rest. */
#include <inttypes.h>
#include <libkvsched/tenants.h>
#include <stdio.h>

int main(void)
{
    kvsched_tenants_options options;
    kvsched_tenant_options terms;
    kvsched_tenants *tenants;
    kvsched_error error;
    kvsched_tenants_options_init(&options, sizeof options);
    options.capacity_vops = 1000; /* or set `costs` to what `kvsched calibrate` measured */
    options.max_in_flight = 1;
    kvsched_tenant_options_init(&terms, sizeof terms);
    terms.gets = 600;
    if (kvsched_tenants_create(&options, &tenants, &error) ||
        kvsched_tenants_set(tenants, 0, &terms, 0, NULL, &error) ||
        kvsched_tenants_set(tenants, 1, NULL, 0, NULL, &error)) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }

    kvsched_io reads[8], *at_device = NULL;
    for (unsigned i = 0; i < 8; i++) {
        reads[i] = (kvsched_io){.size_bytes = 4096, .tenant = i % 2, .job = KVSCHED_JOB_GET};
        if (kvsched_tenants_submit(tenants, &reads[i], 0) == KVSCHED_OK)
            at_device = &reads[i];
    }
    for (uint64_t now_ns = 0; at_device && now_ns < 100000000000; now_ns += 1000000) {
        kvsched_tenants_complete(tenants, at_device);
        kvsched_tenants_count(tenants, at_device->tenant, KVSCHED_JOB_GET, 1000);
        kvsched_tenants_submit(tenants, at_device, now_ns); /* it queues behind the others */
        at_device = kvsched_tenants_poll(tenants, now_ns, NULL);
    }

    for (uint64_t id = 0; id < 2; id++) {
        kvsched_tenant_counters stats;
        kvsched_tenants_stats(tenants, id, &stats, sizeof stats);
        printf("tenant %" PRIu64 ": %" PRIu64 " GETs a second, %" PRIu64 " of them overage\n", id,
               stats.gets / 100, stats.overage_vops / 100);
    }
    kvsched_tenants_destroy(tenants);
    return 0;
}

#include "uv/fixture.h"

static uint64_t gate_ready_ns(void *context, const kvsched_io_view *view,
                              kvsched_io_priority priority, kvsched_io_cost cost)
{
    (void)view, (void)priority, (void)cost;
    return ((fixture *)context)->opens_ns;
}

static void count_closed(void *context)
{
    ((fixture *)context)->closed_calls++;
}

void fixture_open(fixture *self, bool with_loop, bool with_tenants)
{
    *self = (fixture){.gate = {sizeof self->gate, "gate", gate_ready_ns, .context = self}};
    self->stream = tmpfile();
    ASSERT(self->stream && !uv_loop_init(&self->loop));
    self->file = fileno(self->stream);

    kvsched_stabilizer_options contract;
    kvsched_stabilizer_options_init(&contract, sizeof contract);
    contract.paid_iops = 1000;
    contract.piece_bytes = PIECE_BYTES;
    contract.custom_policy = &self->gate;
    ASSERT_OK(kvsched_stabilizer_create(&contract, &self->stabilizer, NULL));

    kvsched_tenants_options tenants_options;
    kvsched_tenants_options_init(&tenants_options, sizeof tenants_options);
    tenants_options.stabilizer = self->stabilizer;
    tenants_options.max_in_flight = 1;
    ASSERT_OK(kvsched_tenants_create(&tenants_options, &self->tenants, NULL));
    for (uint64_t tenant = 0; tenant < 2; tenant++)
        ASSERT_OK(kvsched_tenants_set(self->tenants, tenant, NULL, uv_hrtime(), NULL, NULL));

    kvsched_uv_options options;
    kvsched_uv_options_init(&options, sizeof options);
    options.loop = with_loop ? &self->loop : NULL;
    options.on_closed = with_loop ? count_closed : NULL;
    options.context = self;
    options.tenants = with_tenants ? self->tenants : NULL;
    options.stabilizer = with_tenants ? NULL : self->stabilizer;
    ASSERT_OK(kvsched_uv_create(&options, &self->runtime, NULL));
    self->closed_calls = !with_loop;
}

void fixture_close(fixture *self)
{
    kvsched_uv_close(self->runtime);
    uv_run(&self->loop, UV_RUN_DEFAULT);
    ck_assert_int_eq(self->closed_calls, 1);
    ck_assert_int_eq(uv_loop_close(&self->loop), 0);
    kvsched_tenant_counters tenants;
    ASSERT_OK(kvsched_tenants_stats(self->tenants, KVSCHED_ALL_TENANTS, &tenants, sizeof tenants));
    ASSERT(!tenants.in_flight && !tenants.waiting && !fixture_stats(self).waiting);
    kvsched_uv_destroy(self->runtime);
    kvsched_tenants_destroy(self->tenants);
    kvsched_stabilizer_destroy(self->stabilizer);
    fclose(self->stream);
}

kvsched_uv_counters fixture_stats(const fixture *self)
{
    kvsched_uv_counters stats;
    kvsched_uv_stats(self->runtime, &stats, sizeof stats);
    return stats;
}

void fixture_fill(char *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (char)(i % 251); /* a prime, so that a piece at the wrong offset differs */
}

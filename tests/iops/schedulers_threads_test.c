#include <pthread.h>
#include <stdatomic.h>

#include "iops/support.h"

enum {
    THREADS = 4,
    STEPS = 30000,
    DEPTH = 16
};

typedef struct shared {
    kvsched_stabilizer *stabilizer;
    kvsched_tenants *tenants;
    _Atomic uint64_t clock_ns, granted, accepted, ended, next_thread;
    _Atomic int in_flight, too_many;
    kvsched_io ios[THREADS][DEPTH];
    _Atomic bool busy[THREADS][DEPTH];
} shared;

static void run_threads(void *(*work)(void *), shared *state)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        ASSERT(!pthread_create(&threads[i], NULL, work, state));
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

/* Each thread's clock lags by its own amount. */
static uint64_t tick(shared *state, uint64_t thread)
{
    return atomic_fetch_add(&state->clock_ns, 10000) + (THREADS - thread) * MS;
}

static kvsched_io *free_request(shared *state, uint64_t thread, int step)
{
    if (atomic_exchange(&state->busy[thread][step % DEPTH], true))
        return NULL;
    kvsched_io *io = &state->ios[thread][step % DEPTH];
    *io = (kvsched_io){1, .priority = step % 4, .context = &state->busy[thread][step % DEPTH],
                       .tenant = step % 5};
    state->accepted++;
    return io;
}

static void end(shared *state, kvsched_io *io, kvsched_status status)
{
    if (status == KVSCHED_OK && state->tenants) {
        state->too_many += ++state->in_flight > 2;
        state->in_flight--;
        state->too_many += kvsched_tenants_complete(state->tenants, io) != KVSCHED_OK;
    }
    state->granted += status == KVSCHED_OK;
    state->ended++;
    atomic_store((_Atomic bool *)io->context, false);
}

static void *use_stabilizer(void *context)
{
    shared *state = context;
    uint64_t thread = state->next_thread++;
    for (int step = 0; step < STEPS; step++) {
        uint64_t now = tick(state, thread);
        kvsched_io *io = step % 17 ? NULL : free_request(state, thread, step);
        kvsched_status status = io ? kvsched_stabilizer_submit(state->stabilizer, io, now) : 0;
        if (io && status != KVSCHED_AGAIN)
            end(state, io, status);
        state->granted += !kvsched_stabilizer_try(state->stabilizer, 0, 1, now, NULL);
        while (step % 8 == 0 && (io = kvsched_stabilizer_poll(state->stabilizer, now, NULL)))
            end(state, io, io->status);
    }
    return NULL;
}

TEST(callers_with_disordered_clocks_never_get_more_than_the_rate)
{
    static shared state;
    state.stabilizer = new_stabilizer("paid_iops=20000 margin=0");
    run_threads(use_stabilizer, &state);
    kvsched_stabilizer_close(state.stabilizer);
    for (kvsched_io *io; (io = kvsched_stabilizer_poll(state.stabilizer, 0, NULL));)
        end(&state, io, io->status);
    kvsched_stabilizer_counters stats = stabilizer_stats(state.stabilizer);
    double allowed = 20000 * (1 + (state.clock_ns + THREADS * MS) / 1e9);
    ck_assert(state.granted <= allowed && state.granted > 0.95 * allowed);
    ck_assert_uint_eq(state.granted, stats.high_tokens + stats.medium_tokens + stats.low_tokens);
    ck_assert_uint_eq(state.ended, state.accepted);
    kvsched_stabilizer_destroy(state.stabilizer);
}

static void *use_tenants(void *context)
{
    shared *state = context;
    uint64_t thread = state->next_thread++;
    for (int step = 0; step < STEPS; step++) {
        uint64_t now = tick(state, thread);
        if (step % 500 == 0)
            set_tenant(state->tenants, now, thread, "gets=100 ceiling_vops=9000");
        if (step % 500 == 400)
            kvsched_tenants_remove(state->tenants, thread, NULL);
        kvsched_io *io = free_request(state, thread, step);
        kvsched_status status = io ? kvsched_tenants_submit(state->tenants, io, now) : 0;
        if (io && status != KVSCHED_AGAIN)
            end(state, io, status);
        else if (io && step % 9 == 0 && !kvsched_tenants_cancel(state->tenants, io))
            end(state, io, KVSCHED_CANCELLED);
        kvsched_tenants_count(state->tenants, thread, KVSCHED_JOB_GET, 1);
        while ((io = kvsched_tenants_poll(state->tenants, now, NULL)))
            end(state, io, io->status);
    }
    return NULL;
}

TEST_EACH(tenants_come_and_go_while_threads_dispatch, 2)
{
    static shared states[2];
    shared *state = &states[_i];
    state->stabilizer = _i ? new_stabilizer("paid_iops=5000") : NULL;
    state->tenants = new_tenants("capacity_vops=5000 max_in_flight=2", state->stabilizer);
    run_threads(use_tenants, state);
    kvsched_tenants_close(state->tenants);
    for (kvsched_io *io; (io = kvsched_tenants_poll(state->tenants, 0, NULL));)
        end(state, io, io->status);
    kvsched_tenant_counters stats = tenant_stats(state->tenants, KVSCHED_ALL_TENANTS);
    ck_assert(state->granted > 1000 && stats.ios == state->granted);
    ck_assert(state->ended == state->accepted && !state->too_many);
    ck_assert(!stats.in_flight && !stats.waiting);
    kvsched_tenants_destroy(state->tenants);
    kvsched_stabilizer_destroy(state->stabilizer);
}

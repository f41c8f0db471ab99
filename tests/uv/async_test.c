#include <stdlib.h>
#include <unistd.h>

#include "sim/random.h"
#include "uv/fixture.h"

typedef struct test_request {
    kvsched_uv_request request;
    ssize_t result;
    int calls;
} test_request;

static void on_done(kvsched_uv_request *request, ssize_t result)
{
    test_request *self = (test_request *)request;
    self->result = result;
    self->calls++;
}

static ssize_t await(fixture *self, test_request *awaited)
{
    ASSERT(!awaited->calls);
    while (!awaited->calls)
        uv_run(&self->loop, UV_RUN_NOWAIT), uv_sleep(1);
    ck_assert_int_eq(awaited->calls, 1);
    awaited->calls = 0;
    return awaited->result;
}

static kvsched_status sync_file(fixture *self, test_request *sync)
{
    return kvsched_uv_fs_sync(self->runtime, &sync->request, self->file, on_done);
}

TEST_EACH(a_large_write_passes_in_pieces_and_reads_back, 4)
{
    static char written[5 * PIECE_BYTES + 7], back[8 * PIECE_BYTES];
    int64_t offset = _i / 2 ? -1 : 100;
    fixture f;
    test_request r = {0};
    fixture_open(&f, true, _i % 2);
    fixture_fill(written, sizeof written);
    ASSERT(lseek(f.file, 100, SEEK_SET) == 100);
    ASSERT_OK(kvsched_uv_fs_write(f.runtime, &r.request, f.file, written, sizeof written, offset,
                                  on_done));
    ck_assert_int_eq(await(&f, &r), sizeof written);
    ck_assert_uint_eq(fixture_stats(&f).ios, 6);
    ASSERT_OK(sync_file(&f, &r));
    ck_assert_int_eq(await(&f, &r), 0);
    ASSERT_OK(kvsched_uv_fs_read(f.runtime, &r.request, f.file, back, sizeof back, 100, on_done));
    ck_assert_int_eq(await(&f, &r), sizeof written);
    ck_assert_mem_eq(back, written, sizeof written);
    fixture_close(&f);
}

TEST(a_failure_of_the_file_reaches_the_callback)
{
    fixture f;
    test_request r = {0};
    fixture_open(&f, true, true);
    ASSERT_OK(kvsched_uv_fs_write(f.runtime, &r.request, -1, "x", 1, 0, on_done));
    ck_assert_int_eq(await(&f, &r), UV_EBADF);
    fixture_close(&f);
}

TEST(a_refused_request_is_never_called_back)
{
    fixture f, no_loop;
    test_request r = {.request.tenant = 9}, busy = {0};
    fixture_open(&f, true, true);
    fixture_open(&no_loop, false, true);
    ck_assert_int_eq(sync_file(&f, &r), KVSCHED_NOT_FOUND);
    r.request = (kvsched_uv_request){.priority = 17};
    ck_assert_int_eq(sync_file(&f, &r), KVSCHED_INVALID);
    r.request.priority = KVSCHED_IO_HIGH;
    ck_assert_int_eq(sync_file(&no_loop, &r), KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_uv_fs_read(f.runtime, &r.request, f.file, NULL, 1, 0, on_done),
                     KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_uv_fs_write(f.runtime, &r.request, f.file, "x", 1, -2, on_done),
                     KVSCHED_INVALID);
    ASSERT_OK(sync_file(&f, &busy));
    ck_assert_int_eq(sync_file(&f, &busy), KVSCHED_INVALID);
    kvsched_uv_close(f.runtime);
    ck_assert_int_eq(sync_file(&f, &r), KVSCHED_CANCELLED);
    fixture_close(&f);
    fixture_close(&no_loop);
    ASSERT(r.calls == 0 && busy.calls == 1 && busy.result == 0);
}

TEST_EACH(closing_ends_every_waiter_once, 2)
{
    static test_request requests[20];
    fixture f;
    fixture_open(&f, true, _i);
    for (int i = 0; i < COUNT(requests); i++) {
        requests[i] = (test_request){.request = {.tenant = i % 2, .priority = i % 4}};
        ASSERT_OK(sync_file(&f, &requests[i]));
        f.opens_ns = KVSCHED_NEVER;
    }
    kvsched_uv_close(f.runtime);
    ck_assert_uint_eq(fixture_stats(&f).cancelled, COUNT(requests) - 1);
    fixture_close(&f);
    for (int i = 0; i < COUNT(requests); i++)
        ASSERT(requests[i].calls == 1 && requests[i].result == (i ? UV_ECANCELED : 0));
}

TEST_EACH(a_cancelled_request_leaves_the_others_waiting, 2)
{
    fixture f;
    test_request first = {0}, second = {0};
    fixture_open(&f, true, _i);
    f.opens_ns = KVSCHED_NEVER;
    ASSERT_OK(sync_file(&f, &first));
    ASSERT_OK(sync_file(&f, &second));
    ASSERT_OK(kvsched_uv_fs_cancel(f.runtime, &first.request));
    ck_assert_int_eq(kvsched_uv_fs_cancel(f.runtime, &first.request), KVSCHED_STALE);
    ck_assert_int_eq(await(&f, &first), UV_ECANCELED);
    f.opens_ns = 0;
    ck_assert_int_eq(await(&f, &second), 0);
    fixture_close(&f);
}

TEST(removing_a_tenant_cancels_its_waiters)
{
    fixture f;
    test_request r = {.request.tenant = 1};
    fixture_open(&f, true, true);
    f.opens_ns = KVSCHED_NEVER;
    ASSERT_OK(sync_file(&f, &r));
    ASSERT_OK(kvsched_tenants_remove(f.tenants, 1, NULL));
    ck_assert_int_eq(await(&f, &r), UV_ECANCELED);
    fixture_close(&f);
}

TEST(closing_between_pieces_reports_the_bytes_written)
{
    static char bytes[3 * PIECE_BYTES];
    fixture f;
    test_request r = {0};
    fixture_open(&f, true, false);
    ASSERT_OK(kvsched_uv_fs_write(f.runtime, &r.request, f.file, bytes, sizeof bytes, 0, on_done));
    fixture_close(&f);
    ASSERT(r.calls == 1 && r.result == PIECE_BYTES);
}

static void close_when_done(kvsched_uv_request *request, ssize_t result)
{
    ASSERT(result == 0);
    kvsched_uv_close(request->data);
    free(request);
}

static void count_iteration(uv_check_t *handle)
{
    ++*(int *)handle->data;
}

TEST_EACH(the_loop_sleeps_until_the_deadline, 2)
{
    fixture f;
    int iterations = 0;
    uv_check_t counter = {.data = &iterations};
    fixture_open(&f, true, _i);
    uv_check_init(&f.loop, &counter);
    uv_check_start(&counter, count_iteration);
    uv_unref((uv_handle_t *)&counter);
    f.opens_ns = uv_hrtime() + 100000000;
    kvsched_uv_request *request = calloc(1, sizeof *request);
    request->data = f.runtime;
    ASSERT_OK(kvsched_uv_fs_sync(f.runtime, request, f.file, close_when_done));
    uv_run(&f.loop, UV_RUN_DEFAULT);
    ASSERT(uv_hrtime() >= f.opens_ns);
    ck_assert_int_le(iterations, 10);
    uv_close((uv_handle_t *)&counter, NULL);
    fixture_close(&f);
}

/* ---- Random calls ---- */

enum {
    RANDOM_SEEDS = 8,
    RANDOM_STEPS = 400,
    RANDOM_REQUESTS = 8,
    RANDOM_MAX_BYTES = 3 * PIECE_BYTES
};

typedef struct tracked_request {
    kvsched_uv_request request;
    ssize_t size_bytes;
    bool active, cancelled;
} tracked_request;

/* A cancellation can cut a write short, but only between its pieces. */
static void on_tracked_done(kvsched_uv_request *request, ssize_t result)
{
    tracked_request *self = (tracked_request *)request;
    ASSERT(self->active);
    self->active = false;
    if (result == self->size_bytes)
        ASSERT(!self->cancelled);
    else
        ASSERT(result == UV_ECANCELED ||
               (result > 0 && result < self->size_bytes && result % PIECE_BYTES == 0));
}

/* Tenant 2 is unknown, and some priorities are out of range. */
static void submit_at_random(fixture *f, tracked_request *self, sim_random *random)
{
    static const char bytes[RANDOM_MAX_BYTES];
    size_t size_bytes = sim_random_below(random, RANDOM_MAX_BYTES + 1);
    if (!self->active)
        self->request = (kvsched_uv_request){.tenant = sim_random_below(random, 3),
                                             .priority = sim_random_below(random, 5),
                                             .no_wait = !sim_random_below(random, 8)};
    kvsched_status status = kvsched_uv_fs_write(f->runtime, &self->request, f->file, bytes,
                                                size_bytes, 0, on_tracked_done);
    if (self->active) {
        ck_assert_int_eq(status, KVSCHED_INVALID);
    } else if (status == KVSCHED_OK) {
        self->size_bytes = size_bytes;
        self->active = true;
        self->cancelled = false;
    }
}

static uint64_t count_active(const tracked_request *requests)
{
    uint64_t count = 0;
    for (int i = 0; i < RANDOM_REQUESTS; i++)
        count += requests[i].active;
    return count;
}

static void call_at_random(fixture *f, tracked_request *requests, sim_random *random)
{
    tracked_request *target = &requests[sim_random_below(random, RANDOM_REQUESTS)];
    const uint64_t times_ns[] = {0, 0, uv_hrtime(), KVSCHED_NEVER - 1, KVSCHED_NEVER};
    switch (sim_random_below(random, 8)) {
    case 0:
        f->opens_ns = times_ns[sim_random_below(random, COUNT(times_ns))];
        kvsched_uv_wake(f->runtime);
        break;
    case 1:
        if (kvsched_uv_fs_cancel(f->runtime, &target->request) == KVSCHED_OK) {
            ASSERT(target->active && !target->cancelled);
            target->cancelled = true;
        }
        break;
    case 2:
        if (kvsched_tenants_remove(f->tenants, 1, NULL) == KVSCHED_NOT_FOUND)
            ASSERT_OK(kvsched_tenants_set(f->tenants, 1, NULL, uv_hrtime(), NULL, NULL));
        break;
    case 3:
        while (count_active(requests) > fixture_stats(f).waiting)
            uv_run(&f->loop, UV_RUN_NOWAIT), uv_sleep(1);
        break;
    case 4:
        uv_run(&f->loop, UV_RUN_NOWAIT);
        break;
    default:
        submit_at_random(f, target, random);
    }
}

/* The seed fixes the calls. The thread pool's timing varies, and the rule holds for any. */
TEST_EACH(random_calls_end_each_accepted_request_exactly_once, RANDOM_SEEDS)
{
    sim_random random = sim_random_start(_i, 0);
    tracked_request requests[RANDOM_REQUESTS] = {0};
    fixture f;
    fixture_open(&f, true, _i % 2);
    for (int step = 0; step < RANDOM_STEPS; step++) {
        call_at_random(&f, requests, &random);
        ck_assert_uint_le(fixture_stats(&f).waiting, count_active(requests));
    }
    ck_assert_uint_gt(fixture_stats(&f).delayed, 0);
    fixture_close(&f);
    ck_assert_uint_eq(count_active(requests), 0);
}

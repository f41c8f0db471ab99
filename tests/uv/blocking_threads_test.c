#include <errno.h>
#include <pthread.h>
#include <unistd.h>

#include "uv/fixture.h"

enum {
    THREADS = 6,
    ROUNDS = 300
};

#define ASSERT_FAILS(call, code) ASSERT((errno = 0, (call) == -1 && errno == (code)))

TEST_EACH(results_are_those_of_the_plain_calls, 3)
{
    static char written[3 * PIECE_BYTES + 5], back[5 * PIECE_BYTES];
    fixture f;
    fixture_open(&f, false, _i == 1);
    kvsched_uv *runtime = _i == 2 ? NULL : f.runtime;
    fixture_fill(written, sizeof written);
    errno = EDOM;
    ASSERT(kvsched_uv_write(runtime, f.file, written, sizeof written) == sizeof written);
    ASSERT(kvsched_uv_pwrite(runtime, f.file, written, sizeof written, 9) == sizeof written);
    ASSERT(!kvsched_uv_fsync(runtime, f.file) && !kvsched_uv_fdatasync(runtime, f.file));
    ASSERT(kvsched_uv_pread(runtime, f.file, back, sizeof back, 9) == sizeof written);
    ck_assert_mem_eq(back, written, sizeof written);
    ASSERT(kvsched_uv_read(runtime, f.file, back, sizeof back) == 9);
    ASSERT(kvsched_uv_read(runtime, f.file, back, sizeof back) == 0);
    ASSERT(kvsched_uv_write(runtime, f.file, "", 0) == 0);
    fixture_close(&f);
}

TEST(errors_are_those_of_the_plain_calls)
{
    static char bytes[2 * PIECE_BYTES];
    int ends[2];
    fixture f;
    fixture_open(&f, false, true);
    ASSERT(!pipe(ends));
    ASSERT_FAILS(kvsched_uv_read(f.runtime, ends[1], bytes, 1), EBADF);
    ASSERT_FAILS(kvsched_uv_write(f.runtime, -1, bytes, sizeof bytes), EBADF);
    ASSERT_FAILS(kvsched_uv_pread(f.runtime, ends[0], bytes, 1, 0), ESPIPE);
    ASSERT_FAILS(kvsched_uv_pwrite(f.runtime, f.file, bytes, 1, -1), EINVAL);
    ASSERT_FAILS(kvsched_uv_fsync(f.runtime, -1), EBADF);
    /* A pipe that holds just one piece must not be read again. */
    errno = EDOM;
    ASSERT(kvsched_uv_write(f.runtime, ends[1], bytes, PIECE_BYTES) == PIECE_BYTES);
    ASSERT(kvsched_uv_read(f.runtime, ends[0], bytes, sizeof bytes) == PIECE_BYTES);
    ASSERT(errno == EDOM);
    fixture_close(&f);
}

TEST(marks_set_the_tenant_job_and_priority)
{
    fixture f;
    kvsched_tenant_counters tenant;
    kvsched_stabilizer_counters volume;
    fixture_open(&f, false, true);
    kvsched_uv_mark_tenant(1);
    kvsched_uv_mark_request(KVSCHED_JOB_FLUSH);
    ASSERT(kvsched_uv_write(f.runtime, f.file, "ab", 2) == 2);
    kvsched_uv_mark_request(KVSCHED_JOB_PUT);
    kvsched_uv_mark_priority(KVSCHED_IO_LOW, true);
    f.opens_ns = KVSCHED_NEVER;
    ASSERT(kvsched_uv_write(f.runtime, f.file, "abc", 3) == 3);
    ASSERT_OK(kvsched_uv_count(f.runtime, 2048));
    ASSERT_OK(kvsched_tenants_stats(f.tenants, 1, &tenant, sizeof tenant));
    kvsched_stabilizer_stats(f.stabilizer, &volume, sizeof volume);
    ASSERT(tenant.bytes == 5 && tenant.puts == 2 && tenant.gets == 0);
    ASSERT(volume.medium_bytes == 2 && volume.low_bytes == 3 && volume.charged_tokens == 1);
    kvsched_uv_mark_tenant(7);
    ASSERT_FAILS(kvsched_uv_fsync(f.runtime, f.file), EINVAL);
    kvsched_uv_mark_tenant(0);
    kvsched_uv_mark_request(KVSCHED_JOB_GET);
    fixture_close(&f);
}

typedef struct writers {
    fixture fixture;
    pthread_t threads[THREADS];
    int rounds;
    _Atomic int started, written, cancelled;
} writers;

static void *write_rounds(void *argument)
{
    writers *self = argument;
    int number = self->started++;
    kvsched_uv_mark_tenant(number % 2);
    kvsched_uv_mark_priority(number % 4, false);
    for (int i = 0; i < self->rounds; i++) {
        if (kvsched_uv_pwrite(self->fixture.runtime, self->fixture.file, "x", 1, number) == 1)
            self->written++;
        else
            self->cancelled += errno == ECANCELED;
    }
    return NULL;
}

/* Returns once every thread is waiting for a grant. */
static void start_writers(writers *self, bool with_loop, bool with_tenants, int rounds)
{
    *self = (writers){.rounds = rounds};
    fixture_open(&self->fixture, with_loop, with_tenants);
    self->fixture.opens_ns = KVSCHED_NEVER;
    for (int i = 0; i < THREADS; i++)
        ASSERT(!pthread_create(&self->threads[i], NULL, write_rounds, self));
    while (fixture_stats(&self->fixture).waiting < THREADS)
        uv_sleep(1);
}

static void join_writers(writers *self)
{
    for (int i = 0; i < THREADS; i++)
        ASSERT(!pthread_join(self->threads[i], NULL));
}

TEST_EACH(closing_releases_every_blocked_thread, 2)
{
    writers w;
    start_writers(&w, false, _i, 2);
    kvsched_uv_close(w.fixture.runtime);
    join_writers(&w);
    ASSERT(w.cancelled == 2 * THREADS && w.written == 0);
    ck_assert_uint_eq(fixture_stats(&w.fixture).cancelled, THREADS);
    fixture_close(&w.fixture);
}

TEST_EACH(only_one_blocked_thread_sleeps_with_a_timeout, 2)
{
    writers w;
    start_writers(&w, false, _i, 1);
    w.fixture.opens_ns = uv_hrtime() + 50000000;
    kvsched_uv_wake(w.fixture.runtime);
    uint64_t wakeups = fixture_stats(&w.fixture).wakeups;
    join_writers(&w);
    ASSERT(w.written == THREADS && uv_hrtime() >= w.fixture.opens_ns);
    ck_assert_uint_le(fixture_stats(&w.fixture).wakeups - wakeups, 2);
    fixture_close(&w.fixture);
}

static void write_again(kvsched_uv_request *request, ssize_t result)
{
    writers *self = request->data;
    ASSERT(result == 1);
    if (self->written < THREADS * ROUNDS)
        ASSERT_OK(kvsched_uv_fs_write(self->fixture.runtime, request, self->fixture.file, "y", 1,
                                      THREADS, write_again));
    else
        kvsched_uv_close(self->fixture.runtime);
}

TEST(threads_and_the_loop_wake_each_other)
{
    writers w;
    kvsched_uv_request request = {.data = &w};
    start_writers(&w, true, true, ROUNDS);
    w.fixture.opens_ns = uv_hrtime() + 5000000;
    write_again(&request, 1);
    uv_run(&w.fixture.loop, UV_RUN_DEFAULT);
    join_writers(&w);
    ASSERT(w.written == THREADS * ROUNDS);
    fixture_close(&w.fixture);
}

typedef struct pipe_reader {
    fixture f;
    int ends[2];
} pipe_reader;

static void *read_the_pipe(void *argument)
{
    pipe_reader *p = argument;
    char byte;
    ASSERT(kvsched_uv_read(p->f.runtime, p->ends[0], &byte, 1) == 1);
    return NULL;
}

TEST(on_closed_waits_for_a_blocking_call_that_was_granted)
{
    pipe_reader p;
    pthread_t reader;
    fixture_open(&p.f, true, false);
    ASSERT(!pipe(p.ends) && !pthread_create(&reader, NULL, read_the_pipe, &p));
    while (!fixture_stats(&p.f).ios)
        uv_sleep(1);
    kvsched_uv_close(p.f.runtime);
    for (int iteration = 0; iteration < 3; iteration++)
        uv_run(&p.f.loop, UV_RUN_NOWAIT);
    ck_assert_int_eq(p.f.closed_calls, 0);
    ASSERT(write(p.ends[1], "x", 1) == 1);
    uv_run(&p.f.loop, UV_RUN_DEFAULT);
    pthread_join(reader, NULL);
    ASSERT_FAILS(kvsched_uv_fsync(p.f.runtime, p.f.file), ECANCELED);
    fixture_close(&p.f);
}

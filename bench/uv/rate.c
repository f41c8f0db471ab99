/* Two threads read and write a real file through the blocking wrappers, as fast as they are let.
 * The time at which each call returns is replayed against a token bucket of this file's own. */
#include <libkvsched-uv.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "timing.h"

enum {
    THREADS = 2,
    SECONDS = 6,
    BLOCKS = 256,
    MAX_BLOCK_BYTES = 65536
};

typedef struct scenario {
    const char *name;
    double iops, bandwidth_bytes;
    size_t block_bytes;
    bool with_tenants;
} scenario;

typedef struct rig {
    kvsched_stabilizer *stabilizer;
    kvsched_tenants *tenants;
    kvsched_uv *runtime;
    int file;
    size_t block_bytes;
    uint64_t *times_ns;
    _Atomic size_t count, threads;
    size_t capacity;
} rig;

static void require(bool holds, const char *what)
{
    if (!holds) {
        fprintf(stderr, "uv-rate: can't %s\n", what);
        exit(EXIT_FAILURE);
    }
}

static void open_rig(rig *self, const scenario *test)
{
    kvsched_stabilizer_options contract;
    kvsched_tenants_options sharing;
    kvsched_uv_options options;
    kvsched_stabilizer_options_init(&contract, sizeof contract);
    kvsched_tenants_options_init(&sharing, sizeof sharing);
    kvsched_uv_options_init(&options, sizeof options);
    contract.paid_iops = test->iops;
    contract.bandwidth_bytes = (uint64_t)test->bandwidth_bytes;
    require(!kvsched_stabilizer_create(&contract, &self->stabilizer, NULL), "make a stabilizer");
    sharing.stabilizer = self->stabilizer;
    require(!kvsched_tenants_create(&sharing, &self->tenants, NULL), "make a scheduler");
    for (uint64_t tenant = 0; tenant < THREADS; tenant++)
        require(!kvsched_tenants_set(self->tenants, tenant, NULL, 0, NULL, NULL), "add a tenant");
    options.tenants = test->with_tenants ? self->tenants : NULL;
    options.stabilizer = test->with_tenants ? NULL : self->stabilizer;
    require(!kvsched_uv_create(&options, &self->runtime, NULL), "make a runtime");
    self->block_bytes = test->block_bytes;
}

static void close_rig(rig *self)
{
    kvsched_uv_destroy(self->runtime);
    kvsched_tenants_destroy(self->tenants);
    kvsched_stabilizer_destroy(self->stabilizer);
}

static void *read_and_write(void *argument)
{
    rig *self = argument;
    char block[MAX_BLOCK_BYTES] = {0};
    kvsched_uv_mark_tenant(self->threads++);
    for (size_t i = 0;; i++) {
        size_t size = self->block_bytes;
        int64_t offset = (int64_t)(i * 37 % BLOCKS * size);
        ssize_t moved = i % 2 ? kvsched_uv_pread(self->runtime, self->file, block, size, offset)
                              : kvsched_uv_pwrite(self->runtime, self->file, block, size, offset);
        if (moved != (ssize_t)size)
            return NULL;
        size_t slot = self->count++;
        require(slot < self->capacity, "hold twice the I/O that the contract allows");
        self->times_ns[slot] = bench_now_ns();
    }
}

static int compare_times(const void *a, const void *b)
{
    uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;
    return (left > right) - (left < right);
}

/* The I/Os that a volume with a bucket one second deep would have held back. */
static size_t count_throttled(const rig *self, double rate)
{
    size_t throttled = 0;
    double level = rate;
    for (size_t i = 0; i < self->count; i++) {
        double idle_s = i ? (double)(self->times_ns[i] - self->times_ns[i - 1]) * 1e-9 : 0;
        level = fmin(level + idle_s * rate, rate) - 1;
        throttled += level < 0;
    }
    return throttled;
}

/* From the second second on, when what the bucket held at the start has been spent. */
static double steady_rate(const rig *self)
{
    size_t first = 0, last = self->count - 1;
    while (first < last && self->times_ns[first] < self->times_ns[0] + 1000000000)
        first++;
    return (double)(last - first) * 1e9 / (double)(self->times_ns[last] - self->times_ns[first]);
}

static bool measure_rate(const scenario *test, int file)
{
    double rate =
        test->bandwidth_bytes > 0 ? test->bandwidth_bytes / (double)test->block_bytes : test->iops;
    rig self = {.file = file, .capacity = (size_t)(2 * rate * (SECONDS + 1))};
    pthread_t threads[THREADS];
    self.times_ns = calloc(self.capacity, sizeof *self.times_ns);
    require(self.times_ns, "allocate");
    open_rig(&self, test);
    clock_t start = clock();
    for (int i = 0; i < THREADS; i++)
        require(!pthread_create(&threads[i], NULL, read_and_write, &self), "start a thread");
    sleep(SECONDS);
    kvsched_uv_close(self.runtime);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    double cores = (double)(clock() - start) / CLOCKS_PER_SEC / SECONDS;

    require(self.count > 1, "do any I/O");
    qsort(self.times_ns, self.count, sizeof *self.times_ns, compare_times);
    double reached = steady_rate(&self) / rate;
    size_t throttled = count_throttled(&self, rate);
    printf("%-34s %8.4f %10zu of %-7zu %6.2f\n", test->name, reached, throttled, self.count, cores);
    close_rig(&self);
    free(self.times_ns);
    return fabs(reached - 1) <= 0.02 && !throttled;
}

static void read_blocks(void *context, unsigned thread, uint64_t count)
{
    const rig *self = context;
    char block[4096];
    kvsched_uv_mark_tenant(thread);
    while (count--)
        require(kvsched_uv_pread(self->runtime, self->file, block, sizeof block, 0) > 0, "read");
}

static void measure_overhead(int file)
{
    for (int with_tenants = 0; with_tenants < 2; with_tenants++) {
        rig plain = {.file = file}, wrapped = {.file = file};
        open_rig(&wrapped, &(scenario){.iops = 1e9, .with_tenants = with_tenants});
        double ratio = bench_ns(read_blocks, &wrapped, THREADS, 50000) /
                       bench_ns(read_blocks, &plain, THREADS, 50000);
        printf("A cached 4 KiB read with tokens to spare, through %s: %.2f times pread()\n",
               with_tenants ? "tenants" : "a stabilizer", ratio);
        close_rig(&wrapped);
    }
}

int main(void)
{
    static const scenario scenarios[] = {
        {"1,000 IOPS", 1000, 0, 4096, false},
        {"16,000 IOPS", 16000, 0, 4096, false},
        {"3,000 IOPS, two tenants", 3000, 0, 4096, true},
        {"125 MiB/s in 64 KiB, two tenants", 3000, 125 << 20, MAX_BLOCK_BYTES, true},
    };
    FILE *file = tmpfile();
    require(file && !ftruncate(fileno(file), (off_t)BLOCKS * MAX_BLOCK_BYTES), "make a file");
    printf("%-34s %8s %21s %6s\n", "contract", "reached", "over the contract", "cores");
    bool met = true;
    for (size_t i = 0; i < sizeof scenarios / sizeof *scenarios; i++)
        met &= measure_rate(&scenarios[i], fileno(file));
    measure_overhead(fileno(file));
    fclose(file);
    return met ? EXIT_SUCCESS : EXIT_FAILURE;
}

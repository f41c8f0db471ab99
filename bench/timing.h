/* Timing for benchmarks. Figures are ratios within one run, of the best of several tries, as other
 * work on the machine only ever adds time. */
#ifndef BENCH_TIMING_H
#define BENCH_TIMING_H

#include <pthread.h>
#include <sched.h>
#include <stdint.h>
#include <stdlib.h>
#include <time.h>

enum {
    BENCH_TRIES = 9,
    BENCH_MAX_THREADS = 8
};

/* Does the operation `count` times, as thread number `thread`. */
typedef void (*bench_loop)(void *context, unsigned thread, uint64_t count);

typedef struct bench_job {
    bench_loop loop;
    void *context;
    unsigned thread;
    uint64_t count;
} bench_job;

static inline uint64_t bench_now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

/* Left to the kernel, two short threads often share a core, and then never contend. */
static inline void bench_pin_to_core(unsigned index)
{
    cpu_set_t allowed, one;
    CPU_ZERO(&one);
    if (sched_getaffinity(0, sizeof allowed, &allowed))
        abort();
    for (size_t core = 0; core < CPU_SETSIZE; core++)
        if (CPU_ISSET(core, &allowed) && index-- == 0)
            CPU_SET(core, &one);
    if (CPU_COUNT(&one) && sched_setaffinity(0, sizeof one, &one))
        abort();
}

static inline void *bench_run_job(void *argument)
{
    const bench_job *job = (const bench_job *)argument;
    bench_pin_to_core(job->thread);
    job->loop(job->context, job->thread, job->count);
    return NULL;
}

/* The nanoseconds that one operation takes a thread, while `threads` of them run the loop. */
static inline double bench_ns(bench_loop loop, void *context, unsigned threads, uint64_t count)
{
    uint64_t best = UINT64_MAX;
    for (int attempt = 0; attempt < BENCH_TRIES; attempt++) {
        pthread_t ids[BENCH_MAX_THREADS];
        bench_job jobs[BENCH_MAX_THREADS];
        uint64_t start = bench_now_ns();
        for (unsigned t = 0; t < threads; t++) {
            bench_job job = {loop, context, t, count};
            jobs[t] = job;
            if (pthread_create(&ids[t], NULL, bench_run_job, &jobs[t]))
                abort();
        }
        for (unsigned t = 0; t < threads; t++)
            pthread_join(ids[t], NULL);
        uint64_t took = bench_now_ns() - start;
        best = took < best ? took : best;
    }
    return (double)best / (double)count;
}

#endif

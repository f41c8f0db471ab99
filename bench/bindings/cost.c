/* What a pick and a token cost from C, through the shared library as the bindings call it. The
 * other languages' programs here do the same work. */
#include <libkvsched.h>
#include <stdio.h>

#include "timing.h"

static uint64_t now_ns;

static void pick(void *selector, unsigned thread, uint64_t count)
{
    static const uint64_t candidates[] = {1, 2, 3};
    uint64_t now = now_ns;
    (void)thread;
    for (uint64_t i = 0; i < count; i++, now += 200000) {
        kvsched_pick request = {sizeof request, candidates, 3};
        kvsched_ticket ticket;
        if (kvsched_selector_pick(selector, &request, now, &ticket) ||
            kvsched_selector_finish(selector, &ticket, KVSCHED_OUTCOME_REPLY, NULL, now + 100000))
            abort();
    }
    now_ns = now;
}

static void token(void *stabilizer, unsigned thread, uint64_t count)
{
    uint64_t now = now_ns, retry_ns;
    (void)thread;
    for (uint64_t i = 0; i < count; i++, now += 1000)
        if (kvsched_stabilizer_try(stabilizer, KVSCHED_IO_HIGH, 4096, now, &retry_ns))
            abort();
    now_ns = now;
}

/* On the calling thread, as in the other languages: glibc's locks cost less until a second starts.
 */
static double best_ns(bench_loop loop, void *object, uint64_t count)
{
    uint64_t best = UINT64_MAX;
    now_ns = 0;
    for (int attempt = 0; attempt < BENCH_TRIES; attempt++) {
        uint64_t start = bench_now_ns();
        loop(object, 0, count);
        uint64_t took = bench_now_ns() - start;
        best = took < best ? took : best;
    }
    return (double)best / (double)count;
}

int main(int argc, char **argv)
{
    uint64_t count = argc > 1 ? strtoull(argv[1], NULL, 10) : 100000;
    kvsched_selector *selector;
    kvsched_stabilizer *stabilizer;
    kvsched_stabilizer_options options;
    kvsched_stabilizer_options_init(&options, sizeof options);
    options.paid_iops = 1e9;
    if (kvsched_selector_create(NULL, &selector, NULL) ||
        kvsched_stabilizer_create(&options, &stabilizer, NULL))
        abort();
    for (kvsched_replica replica = {sizeof replica, 1}; replica.id <= 3; replica.id++)
        if (kvsched_selector_set_replica(selector, &replica, 0, NULL))
            abort();
    printf("pick %.2f\n", best_ns(pick, selector, count));
    printf("token %.2f\n", best_ns(token, stabilizer, count));
    kvsched_selector_destroy(selector);
    kvsched_stabilizer_destroy(stabilizer);
    return 0;
}

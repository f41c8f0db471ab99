/* A server lets small reads pass a large one, once it has learnt what a byte costs. */
#include <inttypes.h>
#include <libkvsched/replica.h>
#include <stdio.h>

static uint64_t now_ns; /* a real host reads a monotonic clock */

static void serve_all(kvsched_queue *queue)
{
    kvsched_request *request;
    kvsched_status status;
    while ((status = kvsched_queue_pop(queue, now_ns, &request)) != KVSCHED_AGAIN) {
        if (status != KVSCHED_OK)
            continue; /* its deadline has passed: tell the coordinator so */
        now_ns += 1000000 + 80 * request->size_bytes;  /* here it would read the value */
        kvsched_feedback feedback = {sizeof feedback}; /* goes into the reply */
        kvsched_queue_finish(queue, request, now_ns, &feedback);
        printf("  %s, leaving %" PRIu64 " queued\n", (const char *)request->data,
               feedback.queue_length);
    }
}

int main(void)
{
    kvsched_queue_options options;
    kvsched_queue *queue;
    kvsched_error error;
    kvsched_queue_options_init(&options, sizeof options);
    options.policy = "mwf";
    options.max_length = 1000;
    if (kvsched_queue_create(&options, &queue, &error)) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }

    char names[][8] = {"film", "photo", "note"};
    kvsched_request requests[] = {{names[0], 5000000}, {names[1], 200000}, {names[2], 100}};
    for (int round = 0; round < 2; round++) {
        puts(round ? "having learnt:" : "knowing nothing:");
        for (int i = 0; i < 3; i++)
            if (kvsched_queue_push(queue, &requests[i], now_ns) != KVSCHED_OK)
                puts("  full"); /* reply at once, so that the coordinator tries elsewhere */
        now_ns += 1000000;
        serve_all(queue);
    }
    kvsched_queue_destroy(queue);
    return 0;
}

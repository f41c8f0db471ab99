#include "balance/manager/trace.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "balance/manager/trace_events.h"
#include "core/minmax.h"

/* More runs than this at one instant mean that the manager would keep a host's timer spinning. */
enum {
    MOST_RUNS_AT_ONCE = 100
};

static void send_heartbeats(trace *t)
{
    testbed *bed = t->store;
    double sign = bed->now_ns / TESTBED_BEAT_NS % 2 ? -1 : 1;
    for (unsigned id = 1; id <= bed->region_count; id++)
        bed->regions[id].cpu += sign * t->noise[id];
    for (unsigned n = 1; n <= bed->node_count; n++)
        testbed_heartbeat(bed, n);
    for (unsigned id = 1; id <= bed->region_count; id++)
        bed->regions[id].cpu -= sign * t->noise[id];
}

/* Runs the manager until it has nothing more to do now, and returns when it wants to run next. */
static uint64_t run(trace *t)
{
    uint64_t next_ns = 0;
    for (int runs = 0; next_ns <= t->store->now_ns; runs++) {
        ASSERT(runs < MOST_RUNS_AT_ONCE);
        ASSERT_OK(kvsched_manager_run(t->store->manager, t->store->now_ns, &next_ns, NULL));
        trace_observe(t);
    }
    return next_ns;
}

static void advance(trace *t, uint64_t until_ns, uint64_t *heartbeat_ns)
{
    testbed *bed = t->store;
    ASSERT(until_ns >= bed->now_ns);
    testbed_beats(bed, 0);
    for (;;) {
        if (bed->now_ns == *heartbeat_ns) {
            send_heartbeats(t);
            *heartbeat_ns += TESTBED_BEAT_NS;
        }
        uint64_t next_ns = run(t);
        if (bed->now_ns == until_ns)
            return;
        bed->now_ns = kvs_min_u64(kvs_min_u64(next_ns, *heartbeat_ns), until_ns);
    }
}

static void append_line(test_output *text, uint64_t time_ns, const char *words)
{
    char time[32];
    test_capture(text, time, snprintf(time, sizeof time, "%g ", time_ns / 1e9));
    test_capture(text, words, strlen(words));
    test_capture(text, "\n", 1);
}

/* Fails with both traces from the first line that differs. */
static void compare(const char *expected, const char *actual, const char *file, int line)
{
    size_t start = 0;
    for (size_t at = 0; expected[at] && expected[at] == actual[at]; at++)
        start = expected[at] == '\n' ? at + 1 : start;
    ck_assert_msg(!strcmp(expected, actual),
                  "%s:%d: the trace should go on\n%.400s\nbut went\n%.400s", file, line,
                  expected + start, actual + start);
}

void trace_check(const char *script, const char *file, int line)
{
    trace t;
    test_output expected = {0};
    uint64_t heartbeat_ns = 0;
    trace_init(&t);
    for (const char *end; *script; script = end + 1) {
        char text[TRACE_LINE_BYTES], *words;
        end = strchr(script, '\n');
        ASSERT(end);
        snprintf(text, sizeof text, "%.*s", (int)(end - script), script);
        double seconds = strtod(text, &words);
        if (words != text)
            advance(&t, llround(seconds * 1e9), &heartbeat_ns);
        words += strspn(words, " ");
        append_line(&expected, t.store->now_ns, words);
        if (*words == '>')
            continue;
        append_line(&t.actual, t.store->now_ns, words);
        if (strcmp(words, "end") != 0)
            trace_event(&t, words);
    }
    advance(&t, t.store->now_ns, &heartbeat_ns);
    ASSERT(expected.text && t.actual.text);
    compare(expected.text, t.actual.text, file, line);
    free(expected.text);
    free(t.actual.text);
    testbed_destroy(t.store);
}

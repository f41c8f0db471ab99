/* The store, the planner and the operator of a trace: carries out the events that trace.h lists,
 * and writes down what the manager does. */
#ifndef TESTS_BALANCE_MANAGER_TRACE_EVENTS_H
#define TESTS_BALANCE_MANAGER_TRACE_EVENTS_H

#include "balance/manager/testbed.h"

enum {
    TRACE_ACTIONS = 16,
    TRACE_LINE_BYTES = 512
};

typedef struct trace {
    testbed *store;
    test_output actual; /* the events so far, and what the manager did between them */

    kvsched_planner planner;
    bool shows_planner_runs;
    kvsched_action queued[TRACE_ACTIONS];
    unsigned queued_count;
    unsigned repeated_count, repeats; /* the first actions are added this many more times */
    uint64_t vetoed_region;

    bool orders_cannot_start, orders_end_in_callback;
    double noise[TESTBED_REGIONS + 1];

    /* As last written down. */
    kvsched_activity activity;
    uint64_t timeouts;
} trace;

/* Sets up an empty store. The manager is made by the first event or run that needs it. */
void trace_init(trace *t);

/* `line` is a line of the script without its time. */
void trace_event(trace *t, const char *line);

/* Writes down a change of activity, and orders that have timed out. */
void trace_observe(trace *t);

#endif

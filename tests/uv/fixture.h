/* A runtime on a temporary file. Its stabilizer's policy is a gate, which grants nothing before a
 * time that the test sets, so that no test depends on how fast the machine is. */
#ifndef TESTS_UV_FIXTURE_H
#define TESTS_UV_FIXTURE_H

#include <libkvsched-uv.h>
#include <stdio.h>
#include <uv.h>

#include "support/test.h"

typedef struct fixture {
    uv_loop_t loop;
    kvsched_io_policy gate;
    _Atomic uint64_t opens_ns; /* when the gate lets I/O through; 0 at first */
    kvsched_stabilizer *stabilizer;
    kvsched_tenants *tenants; /* 0 and 1, with one I/O in flight at a time */
    kvsched_uv *runtime;
    FILE *stream;
    int file;
    int closed_calls; /* of on_closed; it starts at 1 without a loop */
} fixture;

enum {
    PIECE_BYTES = 4096
};

void fixture_open(fixture *self, bool with_loop, bool with_tenants);
/* Closes the runtime, and checks that it leaves nothing on the loop. */
void fixture_close(fixture *self);
kvsched_uv_counters fixture_stats(const fixture *self);
void fixture_fill(char *bytes, size_t size);

#endif

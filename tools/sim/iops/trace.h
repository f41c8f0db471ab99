/* Replays a trace of I/Os, open-loop, until all are sent. */
#ifndef TOOLS_SIM_IOPS_TRACE_H
#define TOOLS_SIM_IOPS_TRACE_H

#include "sim/iops/host.h"

typedef struct sim_io_row {
    uint64_t time_ns, size_bytes;
    kvsched_io_priority priority;
    uint64_t sent_ns; /* set by the run: when the I/O, or its last piece, went to the volume */
} sim_io_row;

/* The rows may be in any order. The measured span ends with the second of the last arrival. */
kvsched_status sim_io_trace_run(const sim_io_setup *setup, sim_io_row *rows, size_t count,
                                sim_io_result *result, kvsched_error *error);

#endif

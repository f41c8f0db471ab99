/* The reads that a simulated store is given. */
#ifndef TOOLS_SIM_REPLICA_WORKLOAD_H
#define TOOLS_SIM_REPLICA_WORKLOAD_H

#include "sim/replica/options.h"

typedef struct sim_read {
    uint64_t time_ns, coordinator, key, size_bytes;
    size_t row; /* its index in the order of adding, which is its row in a trace */
} sim_read;

/* Zeroed, it is empty. */
typedef struct sim_reads {
    sim_read *reads;
    size_t count, capacity;
    /* Set by sim_reads_finish(). */
    uint64_t start_ns, span_ns; /* of the arrivals */
    double work_ns;
    uint64_t large_bytes; /* by Equation 3 of the paper */
} sim_reads;

kvsched_status sim_reads_add(sim_reads *workload, sim_read read, kvsched_error *error);

/* Puts the reads in order of time, keeps the first `requests`, and computes the totals. */
kvsched_status sim_reads_finish(sim_reads *workload, const sim_replica_options *options,
                                kvsched_error *error);

/* Adds Poisson arrivals, in which a key keeps its size, and finishes the workload. */
kvsched_status sim_reads_generate(sim_reads *workload, const sim_replica_options *options,
                                  kvsched_error *error);

void sim_reads_free(sim_reads *workload);

/* For qsort() and bsearch() on uint64_t. */
int sim_compare_u64(const void *left, const void *right);

#endif

/* A simulated store's I/O path: a stabilizer, and behind it a volume that serves I/O in the order
 * sent and holds back what overdraws its buckets. */
#ifndef TOOLS_SIM_IOPS_HOST_H
#define TOOLS_SIM_IOPS_HOST_H

#include <libkvsched/stabilizer.h>

#include "sim/events.h"
#include "sim/percentiles.h"

enum {
    SIM_IO_CLASSES = 3 /* high, medium and low */
};

/* The volume's token buckets. */
enum {
    SIM_IO_TOKENS, /* with the burst credits */
    SIM_IO_BURST,  /* caps the rate at which credits are spent */
    SIM_IO_BYTES,
    SIM_IO_BUCKETS
};

typedef struct sim_io_setup {
    kvsched_stabilizer_options stabilizer;
    const char *policy;
    uint64_t device_ns; /* the latency of an I/O that the volume does not hold back */
} sim_io_setup;

/* What happened in the measured span. Latencies count from when an I/O was due. */
typedef struct sim_io_result {
    const char *policy;
    double paid_iops, seconds;
    double utilisation; /* of the paid IOPS */
    uint64_t throttled; /* I/Os that the volume held back */
    uint64_t tokens[SIM_IO_CLASSES];
    sim_percentiles latency_ms[SIM_IO_CLASSES];
} sim_io_result;

typedef struct sim_io_samples {
    double *values;
    size_t count, capacity;
} sim_io_samples;

typedef struct sim_io_bucket {
    double rate, depth, level;
} sim_io_bucket;

typedef struct sim_io_host {
    kvsched_stabilizer *stabilizer;
    /* Called when the last piece of an I/O is sent, with the `tag` that it was submitted with. */
    void (*on_sent)(void *context, sim_event tag, uint64_t sent_ns, uint64_t done_ns);
    void *context;
    uint64_t from_ns, to_ns; /* the measured span */
    uint64_t next_ns;        /* when to call sim_io_host_poll() */
    bool out_of_memory;

    sim_io_bucket buckets[SIM_IO_BUCKETS];
    double bandwidth;
    uint64_t unit_bytes, device_ns;
    uint64_t volume_ns; /* the time for which the buckets' levels hold */
    sim_io_samples latencies[SIM_IO_CLASSES];
    sim_io_result result;
} sim_io_host;

/* Sets all but the fields from `on_sent` to `to_ns`, in a host that is otherwise zeroed. */
kvsched_status sim_io_host_open(sim_io_host *host, const sim_io_setup *setup, kvsched_error *error);

/* Takes the size, the priority and `no_wait` from `io`. */
void sim_io_host_submit(sim_io_host *host, uint64_t now_ns, kvsched_io io, sim_event tag);

/* Sends a prefetch, whose token is taken already, and returns when it is done. */
uint64_t sim_io_host_send_paid(sim_io_host *host, uint64_t now_ns, uint64_t size_bytes);

void sim_io_host_poll(sim_io_host *host, uint64_t now_ns);

/* Drops what still waits, frees the host, and fails if it ran out of memory on the way. */
kvsched_status sim_io_host_close(sim_io_host *host, sim_io_result *result, kvsched_error *error);

/* Adds the time from `due_ns` to `done_ns`, if it began in the measured span. */
void sim_io_host_sample(sim_io_host *host, sim_io_samples *samples, uint64_t due_ns,
                        uint64_t done_ns);

/* Records a failure for which the library gave no message. */
kvsched_status sim_io_fail(kvsched_error *error, kvsched_status status, const char *message);

#endif

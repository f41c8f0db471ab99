#include "sim/iops/host.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "sim/iops/baselines.h"

enum {
    MIN_SAMPLES = 1024 /* an arbitrary first capacity for an array of latencies */
};

typedef struct request {
    kvsched_io io;
    uint64_t due_ns;
    sim_event tag;
} request;

kvsched_status sim_io_fail(kvsched_error *error, kvsched_status status, const char *message)
{
    error->status = status;
    snprintf(error->message, sizeof error->message, "%s", message);
    return status;
}

kvsched_status sim_io_host_open(sim_io_host *host, const sim_io_setup *setup, kvsched_error *error)
{
    kvsched_stabilizer_options options = setup->stabilizer;
    kvsched_stabilizer_counters contract;
    sim_io_policy_choose(&options, setup->policy);
    kvsched_status status = kvsched_stabilizer_create(&options, &host->stabilizer, error);
    if (status != KVSCHED_OK)
        return status;
    kvsched_stabilizer_stats(host->stabilizer, &contract, sizeof contract);
    double iops = contract.paid_iops, bandwidth = (double)contract.bandwidth_bytes;
    host->buckets[SIM_IO_TOKENS] =
        (sim_io_bucket){iops, fmax(contract.burst_credits, iops), iops + contract.credits};
    host->buckets[SIM_IO_BURST] =
        (sim_io_bucket){contract.burst_iops, contract.burst_iops, contract.burst_iops};
    host->buckets[SIM_IO_BYTES] = (sim_io_bucket){bandwidth, bandwidth, bandwidth};
    host->bandwidth = bandwidth;
    host->unit_bytes = contract.io_unit_bytes;
    host->device_ns = setup->device_ns;
    host->next_ns = KVSCHED_NEVER;
    host->result = (sim_io_result){setup->policy, iops};
    return KVSCHED_OK;
}

void sim_io_host_sample(sim_io_host *host, sim_io_samples *samples, uint64_t due_ns,
                        uint64_t done_ns)
{
    if (due_ns < host->from_ns)
        return;
    if (samples->count == samples->capacity) {
        size_t capacity = 2 * samples->capacity + MIN_SAMPLES;
        double *values = realloc(samples->values, capacity * sizeof *values);
        host->out_of_memory |= !values;
        if (!values)
            return;
        *samples = (sim_io_samples){values, samples->count, capacity};
    }
    samples->values[samples->count++] = (double)(done_ns - due_ns) / 1e6;
}

/* Passes an I/O through the volume, and returns when it is done. */
static uint64_t send_to_volume(sim_io_host *host, uint64_t now_ns, uint64_t bytes, int class)
{
    double tokens = fmax(ceil((double)bytes / (double)host->unit_bytes), 1), throttled_s = 0;
    double seconds = (double)(now_ns - host->volume_ns) / 1e9;
    host->volume_ns = now_ns;
    for (int limit = SIM_IO_TOKENS; limit < SIM_IO_BUCKETS; limit++) {
        sim_io_bucket *bucket = &host->buckets[limit];
        if (bucket->rate == 0)
            continue;
        bucket->level = fmin(bucket->depth, bucket->level + bucket->rate * seconds) -
                        (limit == SIM_IO_BYTES ? (double)bytes : tokens);
        throttled_s = fmax(throttled_s, -bucket->level / bucket->rate);
    }
    uint64_t served_ns = now_ns + (uint64_t)(throttled_s * 1e9);
    host->result.throttled += now_ns >= host->from_ns && served_ns > now_ns;
    if (served_ns >= host->from_ns && served_ns < host->to_ns)
        host->result.tokens[class] += (uint64_t)tokens;
    return served_ns + host->device_ns;
}

uint64_t sim_io_host_send_paid(sim_io_host *host, uint64_t now_ns, uint64_t size_bytes)
{
    return send_to_volume(host, now_ns, size_bytes, KVSCHED_IO_LOW);
}

/* Sends the piece that was granted, and any more that can follow at once. */
static void send_granted(sim_io_host *host, uint64_t now_ns, request *granted)
{
    kvsched_io *io = &granted->io;
    int class = io->priority == KVSCHED_IO_URGENT ? KVSCHED_IO_MEDIUM : (int)io->priority;
    do {
        uint64_t done_ns = send_to_volume(host, now_ns, io->granted_bytes, class);
        io->sent_bytes += io->granted_bytes;
        if (io->sent_bytes == io->size_bytes) {
            sim_io_host_sample(host, &host->latencies[class], granted->due_ns, done_ns);
            host->on_sent(host->context, granted->tag, now_ns, done_ns);
            free(granted);
            return;
        }
    } while (kvsched_stabilizer_submit(host->stabilizer, io, now_ns) == KVSCHED_OK);
}

void sim_io_host_poll(sim_io_host *host, uint64_t now_ns)
{
    for (kvsched_io *io; (io = kvsched_stabilizer_poll(host->stabilizer, now_ns, &host->next_ns));)
        send_granted(host, now_ns, io->context);
}

void sim_io_host_submit(sim_io_host *host, uint64_t now_ns, kvsched_io io, sim_event tag)
{
    request *created = malloc(sizeof *created);
    host->out_of_memory |= !created;
    if (!created)
        return;
    *created = (request){io, now_ns, tag};
    created->io.context = created;
    if (kvsched_stabilizer_submit(host->stabilizer, &created->io, now_ns) == KVSCHED_OK)
        send_granted(host, now_ns, created);
    sim_io_host_poll(host, now_ns);
}

kvsched_status sim_io_host_close(sim_io_host *host, sim_io_result *result, kvsched_error *error)
{
    kvsched_stabilizer_close(host->stabilizer);
    for (kvsched_io *io; (io = kvsched_stabilizer_poll(host->stabilizer, 0, NULL));)
        free(io->context);
    kvsched_stabilizer_destroy(host->stabilizer);
    *result = host->result;
    result->seconds = (double)(host->to_ns - host->from_ns) / 1e9;
    for (int class = 0; class < SIM_IO_CLASSES; class ++) {
        sim_io_samples *samples = &host->latencies[class];
        result->latency_ms[class] = sim_percentiles_of(samples->values, samples->count);
        result->utilisation += (double)result->tokens[class] / result->paid_iops / result->seconds;
        free(samples->values);
    }
    return host->out_of_memory ? sim_io_fail(error, KVSCHED_NO_MEMORY, "out of memory")
                               : KVSCHED_OK;
}

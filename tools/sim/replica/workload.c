#include "sim/replica/workload.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/random.h"

enum {
    MAX_READS = 20000000,  /* an arbitrary bound on memory: 800 MB of reads */
    MEAN_SAMPLES = 200000, /* an arbitrary large sample, from which to estimate the mean size */
    MIN_GROWTH = 1024,     /* of the array of reads; arbitrary */
    KEY_BITS = 48          /* an arbitrary width, at which keys seldom collide */
};

/* The seed's random streams. The pauses use those after them. */
enum {
    ARRIVAL_STREAM,
    MEAN_STREAM
};

/* Leaves room in 64 bits for arrival times, pauses and hedges. */
static const double MAX_WORK_NS = 1e17;

kvsched_status sim_reads_add(sim_reads *workload, sim_read read, kvsched_error *error)
{
    if (workload->count == MAX_READS)
        return sim_replica_fail(error, KVSCHED_LIMIT, "at most %d reads are simulated", MAX_READS);
    if (workload->count == workload->capacity) {
        size_t capacity = 2 * workload->capacity + MIN_GROWTH;
        sim_read *reads = realloc(workload->reads, capacity * sizeof *reads);
        if (!reads)
            return sim_replica_fail(error, KVSCHED_NO_MEMORY, "out of memory");
        workload->reads = reads;
        workload->capacity = capacity;
    }
    read.row = workload->count;
    workload->reads[workload->count++] = read;
    return KVSCHED_OK;
}

int sim_compare_u64(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static int by_time(const void *left, const void *right)
{
    const sim_read *a = left, *b = right;
    int order = sim_compare_u64(&a->time_ns, &b->time_ns);
    return order ? order : (a->row > b->row) - (a->row < b->row);
}

static kvsched_status find_large_bytes(sim_reads *workload, const sim_replica_options *options,
                                       kvsched_error *error)
{
    uint64_t *sizes = malloc(workload->count * sizeof *sizes);
    if (!sizes)
        return sim_replica_fail(error, KVSCHED_NO_MEMORY, "out of memory");
    for (size_t i = 0; i < workload->count; i++)
        sizes[i] = workload->reads[i].size_bytes;
    qsort(sizes, workload->count, sizeof *sizes, sim_compare_u64);
    uint64_t overhead_bytes = (uint64_t)ceil((double)options->overhead_ns * options->mbit_per_s /
                                             SIM_NS_PER_BYTE_AT_1_MBIT);
    kvsched_status status =
        kvsched_selector_large_bytes(sizes, NULL, workload->count, overhead_bytes,
                                     options->replicas, &workload->large_bytes, error);
    free(sizes);
    return status;
}

kvsched_status sim_reads_finish(sim_reads *workload, const sim_replica_options *options,
                                kvsched_error *error)
{
    if (!workload->count)
        return sim_replica_fail(error, KVSCHED_INVALID, "there are no reads to simulate");
    qsort(workload->reads, workload->count, sizeof *workload->reads, by_time);
    if (options->requests && workload->count > options->requests)
        workload->count = options->requests;
    workload->start_ns = workload->reads[0].time_ns;
    workload->span_ns = workload->reads[workload->count - 1].time_ns - workload->start_ns;
    workload->work_ns = 0;
    for (size_t i = 0; i < workload->count; i++)
        workload->work_ns += (double)sim_service_ns(options, workload->reads[i].size_bytes);
    if (workload->work_ns * (options->slow ? options->slowdown : 1) > MAX_WORK_NS)
        return sim_replica_fail(error, KVSCHED_LIMIT, "the reads add up to over 3 years of work");
    return find_large_bytes(workload, options, error);
}

static double draw_size(const sim_replica_options *options, sim_random *random)
{
    double mean = (double)options->mean_bytes, shape = options->size_shape;
    if (!strcmp(options->sizes, "weibull"))
        return sim_random_weibull(random, mean / tgamma(1 + 1 / shape), shape);
    if (!strcmp(options->sizes, "log-normal"))
        return sim_random_log_normal(random, mean, mean / shape);
    return strcmp(options->sizes, "fixed") ? sim_random_exponential(random, mean) : mean;
}

/* A key's rank seeds its value and its size, so that neither correlates with its popularity. */
static sim_read draw_read(const sim_replica_options *options, sim_random *random)
{
    uint64_t rank = sim_random_zipf(random, options->keys, options->key_skew);
    sim_random key_random = sim_random_start(~options->seed, rank);
    sim_read read = {.coordinator = sim_random_below(random, options->coordinators),
                     .key = sim_random_bits(&key_random) >> (64 - KEY_BITS)};
    read.size_bytes = (uint64_t)fmax(round(draw_size(options, &key_random)), 1);
    return read;
}

/* With skewed or few keys, the sizes of the hottest move the mean. */
static double mean_service_ns(const sim_replica_options *options)
{
    if (options->key_skew == 0 && options->keys >= MEAN_SAMPLES)
        return (double)sim_service_ns(options, options->mean_bytes);
    sim_random random = sim_random_start(options->seed, MEAN_STREAM);
    double sum_ns = 0;
    for (int i = 0; i < MEAN_SAMPLES; i++)
        sum_ns += (double)sim_service_ns(options, draw_read(options, &random).size_bytes);
    return sum_ns / MEAN_SAMPLES;
}

kvsched_status sim_reads_generate(sim_reads *workload, const sim_replica_options *options,
                                  kvsched_error *error)
{
    sim_random random = sim_random_start(options->seed, ARRIVAL_STREAM);
    double gap_ns = mean_service_ns(options) / options->load / (double)options->servers;
    double now_ns = sim_random_exponential(&random, gap_ns);
    double expected = options->seconds * 1e9 / gap_ns;
    if (expected > MAX_READS && (!options->requests || options->requests > MAX_READS))
        return sim_replica_fail(error, KVSCHED_LIMIT,
                                "at most %d reads are simulated, not %.0f; lower --seconds",
                                MAX_READS, expected);
    while (now_ns < options->seconds * 1e9 &&
           (!options->requests || workload->count < options->requests)) {
        sim_read read = draw_read(options, &random);
        read.time_ns = (uint64_t)now_ns;
        if (sim_reads_add(workload, read, error) != KVSCHED_OK)
            return error->status;
        now_ns += sim_random_exponential(&random, gap_ns);
    }
    return sim_reads_finish(workload, options, error);
}

void sim_reads_free(sim_reads *workload)
{
    free(workload->reads);
    *workload = (sim_reads){0};
}

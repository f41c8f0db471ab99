#include "sim/replica/options.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "sim/choices.h"
#include "sim/replica/policies.h"

/* The library's weights, except the one that a host supplies with each request. */
static const char *weight_name(size_t index)
{
    const char *name;
    for (size_t i = 0; (name = sim_queue_weight_name(i)); i++)
        if (strcmp(name, "host") != 0 && index-- == 0)
            break;
    return name;
}

static const char *sizes_name(size_t index)
{
    return (const char *[]){"weibull", "exponential", "log-normal", "fixed", NULL}[index];
}

#define ROW(name, type, field) name, KVSCHED_OPTION_##type, offsetof(sim_replica_options, field)
static const kvsched_option option_table[] = {
    {ROW("policy", CHOICE, policy), "adaptive", "How a read finds its server",
     .choice = sim_replica_policy_name},
    {ROW("queue", CHOICE, queue), "fifo", "The order in which a server runs reads",
     .choice = sim_queue_discipline_name},
    {ROW("weight", CHOICE, weight), "stretch", "What mwf, ssw and msw keep low",
     .choice = weight_name},
    {ROW("seed", COUNT, seed), "1", "Seed of the workload, the pauses and the policies"},
    {ROW("servers", COUNT, servers), "15", "Servers, each running one read at a time", 1, 1000},
    {ROW("replicas", COUNT, replicas), "3", "Servers that hold each key", 1, SIM_MAX_REPLICAS},
    {ROW("coordinators", COUNT, coordinators), "15", "Coordinators, each with its own selector", 1,
     1000},
    {ROW("delay_ms", REAL, delay_ms), "0.1", "How long every message takes", 0, 1e4},
    {ROW("mbit_per_s", REAL, mbit_per_s), "100", "The rate at which a server reads a value", 1,
     1e9},
    {ROW("overhead", DURATION, overhead_ns), "1ms", "Service time of an empty value", 1000, 1e10},
    {ROW("requests", COUNT, requests), "0", "Stop after this many reads; 0 for no limit"},
    {ROW("load", REAL, load), "0.9", "Workload: the share of time that sound servers are busy",
     0.001, 100},
    {ROW("seconds", REAL, seconds), "120", "Workload: for how long reads arrive", 0.001, 1e6},
    {ROW("sizes", CHOICE, sizes), "weibull", "Workload: the distribution of values' sizes",
     .choice = sizes_name},
    {ROW("mean_size", BYTES, mean_bytes), "64000", "Workload: the mean size of a value", 1, 1e9},
    {ROW("size_shape", REAL, size_shape), "0.5",
     "Workload: Weibull's shape, or the mean over the deviation of log-normal sizes", 0.2, 100},
    {ROW("keys", COUNT, keys), "1500000", "Workload: distinct keys", 1, 1e12},
    {ROW("key_skew", REAL, key_skew), "0", "Workload: Zipf's exponent; 0 is uniform", 0, 5},
    {ROW("slow", COUNT, slow), "0", "Servers that are always slow"},
    {ROW("slowdown", REAL, slowdown), "4", "How many times longer a slow server takes", 1, 1000},
    {ROW("pausing", COUNT, pausing), "0", "Servers that now and then stop dead"},
    {ROW("pause", DURATION, pause_ns), "500ms", "The length of a pause", 1, 1e12},
    {ROW("pause_every", DURATION, pause_every_ns), "10s",
     "A server pauses once, at a random time, in each such span", 1000000, 1e13},
    {ROW("failing", COUNT, failing), "0",
     "Servers that fail every read at once, in the middle third of the run"},
    {ROW("window", DURATION, window_ns), "100ms", "ssw, msw: the time between batches", 1, 1e12},
    {ROW("slots", COUNT, slots), "1", "held: reads that a coordinator may have at a server", 1},
    {ROW("stagger", DURATION, stagger_ns), "0",
     "tied: the wait of each later copy; 0 means 2.5 message delays", 0, 1e12},
    {ROW("hedge_budget", REAL, hedge_budget), "0", "Hedges allowed for each read; tied sends none",
     0, 1},
    {NULL},
};

void sim_replica_options_init(sim_replica_options *options)
{
    kvsched_options_init(&options->base, sizeof *options, option_table);
}

kvsched_status sim_replica_fail(kvsched_error *error, kvsched_status status, const char *format,
                                ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    return error->status = status;
}

kvsched_status sim_replica_options_check(const sim_replica_options *options, kvsched_error *error)
{
    const char *names[] = {"replicas", "slow", "pausing", "failing"};
    uint64_t counts[] = {options->replicas, options->slow, options->pausing, options->failing};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
        if (counts[i] > options->servers)
            return sim_replica_fail(error, KVSCHED_INVALID,
                                    "%s is %" PRIu64 ", but there are only %" PRIu64 " servers",
                                    names[i], counts[i], options->servers);
    if (options->pausing && options->pause_ns > options->pause_every_ns / 2)
        return sim_replica_fail(error, KVSCHED_INVALID, "pause is more than half of pause_every");
    return KVSCHED_OK;
}

uint64_t sim_delay_ns(const sim_replica_options *options)
{
    return (uint64_t)round(options->delay_ms * 1e6);
}

uint64_t sim_service_ns(const sim_replica_options *options, uint64_t size_bytes)
{
    return options->overhead_ns +
           (uint64_t)round((double)size_bytes * SIM_NS_PER_BYTE_AT_1_MBIT / options->mbit_per_s);
}

uint64_t sim_server_of_key(const sim_replica_options *options, uint64_t key, uint64_t index)
{
    return (key % options->servers + index) % options->servers;
}

sim_metric sim_weighted_metric(const sim_replica_options *options)
{
    static const char *const weights[SIM_METRICS] = {"flow", "stretch", "weak-stretch"};
    sim_metric metric = 0;
    while (metric < SIM_METRICS && strcmp(weights[metric], options->weight) != 0)
        metric++;
    return metric;
}

double sim_weight(sim_metric metric, uint64_t service_ns)
{
    double service_ms = (double)service_ns / 1e6;
    return metric == SIM_FLOW ? 1 : 1 / (metric == SIM_STRETCH ? service_ms : sqrt(service_ms));
}

#include "sim/replica/run.h"

#include <stdlib.h>

#include "sim/replica/coordinators.h"
#include "sim/replica/servers.h"

typedef struct simulation {
    const sim_reads *workload;
    sim_network network;
    sim_servers servers;
    sim_coordinators coordinators;
} simulation;

static void deliver(simulation *s, sim_event *event)
{
    s->network.now_ns = event->time_ns;
    if (s->coordinators.oracle && event->kind == SIM_WORK_DONE)
        sim_oracle_record_end(s->coordinators.oracle, event->value, event->target);
    if (event->kind < SIM_REPLY)
        sim_servers_handle(&s->servers, event);
    else
        sim_coordinators_handle(&s->coordinators, event);
    free(event->data);
}

static void run_events(simulation *s)
{
    sim_event event;
    for (size_t next = 0; !s->network.out_of_memory;) {
        const sim_read *read = next < s->workload->count ? &s->workload->reads[next] : NULL;
        if (read && read->time_ns < sim_events_next_ns(&s->network.events)) {
            s->network.now_ns = read->time_ns;
            sim_coordinators_accept(&s->coordinators, read->coordinator, next++, read->key);
        } else if (sim_events_pop(&s->network.events, &event)) {
            deliver(s, &event);
        } else {
            return;
        }
    }
}

static void measure(simulation *s, const sim_replica_options *options, sim_replica_result *result)
{
    const sim_reads *workload = s->workload;
    double *samples = sim_network_alloc(&s->network, workload->count, sizeof *samples);
    for (sim_metric metric = 0; !s->network.out_of_memory && metric < SIM_METRICS; metric++) {
        size_t count = 0;
        for (size_t i = 0; i < workload->count; i++) {
            const sim_read *read = &workload->reads[i];
            uint64_t answered_ns = s->coordinators.answered_ns[i];
            if (answered_ns)
                samples[count++] = (double)(answered_ns - read->time_ns) / 1e6 *
                                   sim_weight(metric, sim_service_ns(options, read->size_bytes));
        }
        result->metrics[metric] = sim_percentiles_of(samples, count);
        result->lost = workload->count - count;
    }
    free(samples);
    result->policy = *s->coordinators.policy;
    result->waste = s->servers.wasted_ns / workload->work_ns;
    result->retries = s->coordinators.retries;
}

kvsched_status sim_replica_run(const sim_replica_options *options, const sim_reads *workload,
                               FILE *log, sim_replica_result *result, kvsched_error *error)
{
    sim_replica_policy policy = sim_replica_policy_find(options->policy);
    if (!policy.name)
        return sim_replica_fail(error, KVSCHED_INVALID, "no policy \"%s\"", options->policy);
    if (policy.binding == SIM_BIND_IN_BATCHES && sim_weighted_metric(options) == SIM_METRICS)
        return sim_replica_fail(error, KVSCHED_INVALID,
                                "%s can't order its batches by the weight \"%s\"", policy.name,
                                options->weight);
    simulation s = {workload,
                    {.delay_ns = sim_delay_ns(options)},
                    {options, workload, &s.network, policy.binding == SIM_BIND_TIED, log},
                    {options, &policy, &s.network, NULL, workload->count, workload->large_bytes}};
    if (policy.knowledge == SIM_KNOWS_ORACLE) {
        s.coordinators.oracle = sim_oracle_create(options, workload);
        s.network.out_of_memory = !s.coordinators.oracle;
    }
    kvsched_status status = sim_servers_start(&s.servers, error);
    if (!status)
        status = sim_coordinators_start(&s.coordinators, error);
    if (!status) {
        run_events(&s);
        measure(&s, options, result);
    }
    if (s.network.out_of_memory)
        status = sim_replica_fail(error, KVSCHED_NO_MEMORY, "out of memory");
    sim_coordinators_free(&s.coordinators);
    sim_servers_free(&s.servers);
    sim_network_free(&s.network);
    free(s.coordinators.oracle);
    return status;
}

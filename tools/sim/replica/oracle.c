#include "sim/replica/oracle.h"

#include <stdlib.h>

#include "sim/replica/faults.h"

typedef struct server_load {
    uint64_t free_at_ns; /* in whatever order it runs its reads */
    uint64_t large_reads;
} server_load;

struct sim_oracle {
    const sim_replica_options *options;
    const sim_reads *workload;
    server_load servers[];
};

sim_oracle *sim_oracle_create(const sim_replica_options *options, const sim_reads *workload)
{
    sim_oracle *oracle = calloc(1, sizeof *oracle + options->servers * sizeof(server_load));
    if (oracle) {
        oracle->options = options;
        oracle->workload = workload;
    }
    return oracle;
}

static uint64_t earliest_start_ns(const sim_oracle *oracle, uint64_t server, uint64_t arrival_ns)
{
    uint64_t free_at_ns = oracle->servers[server].free_at_ns;
    return sim_unpaused_at_ns(oracle->options, server,
                              free_at_ns > arrival_ns ? free_at_ns : arrival_ns);
}

void sim_oracle_inform(const sim_oracle *oracle, uint64_t read, uint64_t now_ns,
                       kvsched_selector *selector, kvsched_pick *pick)
{
    uint64_t arrival_ns = now_ns + sim_delay_ns(oracle->options);
    pick->size_bytes = oracle->workload->reads[read].size_bytes;
    pick->service_ns = sim_service_ns(oracle->options, pick->size_bytes);
    pick->weight = sim_weight(sim_weighted_metric(oracle->options), pick->service_ns);
    for (size_t i = 0; i < pick->candidate_count; i++) {
        uint64_t server = pick->candidates[i];
        uint64_t backlog_ns = earliest_start_ns(oracle, server, arrival_ns) - arrival_ns;
        kvsched_feedback truth = {sizeof truth, .backlog_ns = backlog_ns,
                                  .large_ns = oracle->servers[server].large_reads ? backlog_ns : 0};
        kvsched_selector_report(selector, server, &truth, now_ns);
    }
}

static bool is_large(const sim_oracle *oracle, uint64_t read)
{
    return oracle->workload->reads[read].size_bytes >= oracle->workload->large_bytes;
}

void sim_oracle_record_send(sim_oracle *oracle, uint64_t read, uint64_t server, uint64_t now_ns)
{
    const sim_replica_options *options = oracle->options;
    uint64_t arrival_ns = sim_unpaused_at_ns(options, server, now_ns + sim_delay_ns(options));
    if (sim_is_failing(options, oracle->workload, server, arrival_ns))
        return;
    oracle->servers[server].large_reads += is_large(oracle, read);
    oracle->servers[server].free_at_ns =
        sim_done_at_ns(options, server, earliest_start_ns(oracle, server, arrival_ns),
                       oracle->workload->reads[read].size_bytes);
}

void sim_oracle_record_end(sim_oracle *oracle, uint64_t read, uint64_t server)
{
    oracle->servers[server].large_reads -= is_large(oracle, read);
}

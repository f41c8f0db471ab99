#include "replica/support.h"

const kvsched_pick any_of_three = {sizeof any_of_three, (const uint64_t[]){0, 1, 2}, 3};

kvsched_queue_options queue_options_of_kind(int kind)
{
    size_t weight_count = sim_choice_count(sim_queue_weight_name);
    kvsched_queue_options options;
    kvsched_queue_options_init(&options, sizeof options);
    options.policy = sim_queue_discipline_name(kind / weight_count);
    options.weight = sim_queue_weight_name(kind % weight_count);
    return options;
}

uint64_t wild_number(sim_random *random)
{
    uint64_t shift = sim_random_below(random, 80);
    return shift < 64 ? sim_random_bits(random) >> shift : shift < 76 ? 0 : UINT64_MAX;
}

uint64_t next_wild_time(sim_random *random, uint64_t now_ns)
{
    uint64_t kind = sim_random_below(random, 400);
    if (kind < 2)
        return kind ? wild_number(random) : ~wild_number(random);
    return now_ns + sim_random_below(random, MS) - (kind < 40 ? MS : 0);
}

kvsched_selector_options selector_options(const char *policy)
{
    kvsched_selector_options options;
    kvsched_selector_options_init(&options, sizeof options);
    options.policy = policy;
    options.max_replicas = 8;
    return options;
}

kvsched_selector *selector_with(kvsched_selector_options options)
{
    kvsched_selector *selector;
    ASSERT_OK(kvsched_selector_create(&options, &selector, NULL));
    for (uint64_t id = 0; id < 3; id++)
        set_replica(selector, (kvsched_replica){.id = id}, 0);
    return selector;
}

kvsched_selector *selector_of(const char *policy)
{
    return selector_with(selector_options(policy));
}

void set_replica(kvsched_selector *selector, kvsched_replica replica, uint64_t now_ns)
{
    replica.struct_size = sizeof replica;
    ASSERT_OK(kvsched_selector_set_replica(selector, &replica, now_ns, NULL));
}

kvsched_replica_status status_of(kvsched_selector *selector, uint64_t id, uint64_t now_ns)
{
    kvsched_replica_status status;
    ASSERT_OK(kvsched_selector_replica_status(selector, id, now_ns, &status, sizeof status));
    return status;
}

kvsched_selector_counters stats_of(kvsched_selector *selector, uint64_t now_ns)
{
    kvsched_selector_counters stats;
    kvsched_selector_stats(selector, now_ns, &stats, sizeof stats);
    return stats;
}

kvsched_ticket ticket_for(kvsched_selector *selector, uint64_t id, uint64_t now_ns)
{
    kvsched_ticket ticket;
    ASSERT_OK(kvsched_selector_pick(selector, &(kvsched_pick){sizeof(kvsched_pick), &id, 1}, now_ns,
                                    &ticket));
    return ticket;
}

uint64_t choice_of(kvsched_selector *selector, const kvsched_pick *pick, uint64_t now_ns)
{
    kvsched_ticket ticket;
    ASSERT_OK(kvsched_selector_pick(selector, pick, now_ns, &ticket));
    ASSERT_OK(kvsched_selector_finish(selector, &ticket, KVSCHED_OUTCOME_CANCEL, NULL, now_ns));
    return ticket.replica;
}

void exchange(kvsched_selector *selector, uint64_t id, uint64_t now_ns, uint64_t latency_ns,
              kvsched_outcome outcome)
{
    kvsched_ticket ticket = ticket_for(selector, id, now_ns);
    ASSERT_OK(kvsched_selector_finish(selector, &ticket, outcome, NULL, now_ns + latency_ns));
}

static void finish_due_tickets(traffic *load)
{
    for (int i = 0; i < COUNT(load->out); i++) {
        kvsched_ticket *ticket = &load->out[i].ticket;
        if (!load->out[i].ends_ns || load->out[i].ends_ns > load->now_ns)
            continue;
        kvsched_outcome outcome =
            load->failing[ticket->replica] ? KVSCHED_OUTCOME_FAILURE : KVSCHED_OUTCOME_REPLY;
        ASSERT_OK(
            kvsched_selector_finish(load->selector, ticket, outcome, NULL, load->out[i].ends_ns));
        load->out[i].ends_ns = 0;
    }
}

void run_traffic(traffic *load, uint64_t span_ns)
{
    const uint64_t gap_ns = MS / 10, requests = span_ns / gap_ns;
    memset(load->shares, 0, sizeof load->shares);
    for (uint64_t i = 0; i < requests; i++) {
        load->now_ns += gap_ns;
        finish_due_tickets(load);
        size_t slot = load->now_ns / gap_ns % COUNT(load->out);
        kvsched_ticket *ticket = &load->out[slot].ticket;
        ASSERT_OK(kvsched_selector_pick(load->selector, &any_of_three, load->now_ns, ticket));
        uint64_t latency_ns = MS / 2 + sim_random_below(&load->random, MS);
        load->out[slot].ends_ns = load->now_ns + (load->failing[ticket->replica] ? 1 : latency_ns);
        load->shares[ticket->replica] += 1 / (double)requests;
    }
}

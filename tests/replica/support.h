/* Helpers for the tests of selectors and queues. */
#ifndef TESTS_REPLICA_SUPPORT_H
#define TESTS_REPLICA_SUPPORT_H

#include "sim/choices.h"
#include "sim/random.h"
#include "support/test.h"

#define MS UINT64_C(1000000)
#define SECOND (1000 * MS)

/* For TEST_EACH, in which sim_selector_policy_name(_i) is then each policy of the library. */
#define POLICY_COUNT ((int)sim_choice_count(sim_selector_policy_name))

/* Every pair of a discipline and a weight of the library. */
#define QUEUE_KIND_COUNT \
    ((int)(sim_choice_count(sim_queue_discipline_name) * sim_choice_count(sim_queue_weight_name)))
kvsched_queue_options queue_options_of_kind(int kind);

/* Usually a little after `now_ns`, but sometimes before it, anywhere, or at an end of the range. */
uint64_t next_wild_time(sim_random *random, uint64_t now_ns);

/* 0, the largest number, or one of any magnitude. */
uint64_t wild_number(sim_random *random);

/* Among replicas 0, 1 and 2. */
extern const kvsched_pick any_of_three;

kvsched_selector_options selector_options(const char *policy);

/* With replicas 0, 1 and 2. */
kvsched_selector *selector_with(kvsched_selector_options options);
kvsched_selector *selector_of(const char *policy);

void set_replica(kvsched_selector *selector, kvsched_replica replica, uint64_t now_ns);
kvsched_replica_status status_of(kvsched_selector *selector, uint64_t id, uint64_t now_ns);
kvsched_selector_counters stats_of(kvsched_selector *selector, uint64_t now_ns);
kvsched_ticket ticket_for(kvsched_selector *selector, uint64_t id, uint64_t now_ns);

/* The replica that a pick would take; its ticket is cancelled. */
uint64_t choice_of(kvsched_selector *selector, const kvsched_pick *pick, uint64_t now_ns);

/* Sends one request to a replica, and ends it `latency_ns` later. */
void exchange(kvsched_selector *selector, uint64_t id, uint64_t now_ns, uint64_t latency_ns,
              kvsched_outcome outcome);

/* A request every 100 us, to replicas that take 1 ms, give or take, or fail at once. */
typedef struct traffic {
    kvsched_selector *selector;
    bool failing[3];
    uint64_t now_ns;
    double shares[3]; /* of the last span */
    sim_random random;
    struct {
        kvsched_ticket ticket;
        uint64_t ends_ns;
    } out[32];
} traffic;

void run_traffic(traffic *load, uint64_t span_ns);

#endif

#include "replica/selector/invariants.h"

#include <math.h>

#include "replica/support.h"

/* Breaks the selector in a child process, where the check must then name `condition`. */
#define ASSERT_NOTICES(damage, condition) \
    ASSERT_ABORTS(damage; kvs_selector_check(selector), condition)

TEST(the_check_notices_a_damaged_table_or_replica)
{
    kvsched_selector *selector = selector_of("lor");
    kvs_replica *replica = kvs_replica_find(&selector->table, 1);
    ASSERT_NOTICES(selector->replica_count++, "occupied == selector->replica_count");
    ASSERT_NOTICES(selector->options.max_replicas = 2, "occupied <=");
    ASSERT_NOTICES(selector->options.max_replicas = 9, "table.mask");
    ASSERT_NOTICES(replica->id = 2, "found == replica");
    ASSERT_NOTICES(replica->flags = KVS_SLOT_DRAINING, "KVS_SLOT_OCCUPIED");
    ASSERT_NOTICES(replica->started++, "KVS_GENERATION_MASK");
    ASSERT_NOTICES(replica->ended += KVS_ONE_TICKET, "started - ended");
    ASSERT_NOTICES(replica->ejected_until_ns = 1, "slow_start_until_ns");
    ASSERT_NOTICES(replica->backoff_exponent = 4, "backoff_exponent");
    ASSERT_NOTICES(replica->failure_share = 2, "failure_share");
    ASSERT_NOTICES(replica->inverse_weight = 0, "inverse_weight");
    ASSERT_NOTICES(selector->hedging.threshold_ns = NAN, "threshold_ns");
    kvsched_selector_destroy(selector);
}

TEST(changes_of_membership_ejections_and_finishes_run_a_check)
{
    kvsched_selector_options options = selector_options("lor");
    options.eject_failures = 1;
    kvsched_selector *selector = selector_with(options);
    kvs_replica_find(&selector->table, 1)->failure_share = 2;
    ASSERT_ABORTS(set_replica(selector, (kvsched_replica){.id = 0}, 0), "failure_share");
    ASSERT_ABORTS(kvsched_selector_remove_replica(selector, 7, NULL), "failure_share");
    ASSERT_ABORTS(exchange(selector, 0, 0, 0, KVSCHED_OUTCOME_FAILURE), "failure_share");
    ASSERT_ABORTS(exchange(selector, 1, 0, 0, KVSCHED_OUTCOME_CANCEL), "failure_share");
    kvsched_selector_destroy(selector);
}

enum {
    IDS = 10 /* more than the selector has room for */
};

static void pick_wildly(kvsched_selector *selector, kvsched_ticket *ticket, sim_random *random,
                        uint64_t now_ns)
{
    uint64_t ids[4], key = sim_random_below(random, 50);
    for (int i = 0; i < COUNT(ids); i++)
        ids[i] = sim_random_below(random, IDS);
    kvsched_pick pick = {sizeof pick, ids,
                         3,           &ids[3],
                         key % 2,     .hedge = key < 5,
                         .key = &key, .key_bytes = sizeof key};
    pick.size_bytes = wild_number(random);
    pick.service_ns = wild_number(random);
    if (kvsched_selector_pick(selector, &pick, now_ns, ticket) != KVSCHED_OK)
        return;
    ASSERT(ticket->replica == ids[0] || ticket->replica == ids[1] || ticket->replica == ids[2]);
    ASSERT(!pick.tried_count || ticket->replica != ids[3]);
    ASSERT(status_of(selector, ticket->replica, now_ns).health != KVSCHED_REPLICA_DRAINING);
    ASSERT(isfinite(ticket->score) && ticket->score > 0);
}

TEST_EACH(random_calls_with_bad_input_and_wild_times_keep_the_invariants, POLICY_COUNT)
{
    static const double weights[] = {0, 1e-6, 1e6, 2, -1, NAN};
    kvsched_selector_options options = selector_options(sim_selector_policy_name(_i));
    options.hedge_budget = 0.5;
    options.eject_failures = 2;
    options.eject_ns = options.slow_start_ns = 5 * MS;
    options.large_keys = 8;
    kvsched_selector *selector = selector_with(options);
    kvsched_ticket tickets[8] = {0};
    sim_random random = {_i};
    uint64_t now_ns = 0;
    for (int step = 0; step < 5000; step++) {
        now_ns = next_wild_time(&random, now_ns);
        uint64_t id = sim_random_below(&random, IDS), action = sim_random_below(&random, 20);
        kvsched_ticket *ticket = &tickets[sim_random_below(&random, COUNT(tickets))],
                       copy = *ticket;
        kvsched_feedback feedback = {sizeof feedback, .busy_ns = action % 2 * MS};
        feedback.queue_length = wild_number(&random);
        feedback.backlog_ns = feedback.large_ns = wild_number(&random);
        feedback.service_ns = feedback.size_bytes = wild_number(&random);
        kvsched_replica replica = {sizeof replica, id, step % 7 == 0, .weight = weights[step % 6]};
        if (action < 15) {
            /* One of these outcomes is invalid, and sometimes a copy is ended as well. */
            kvsched_selector_finish(selector, action ? ticket : &copy, action % 5, &feedback,
                                    now_ns);
            kvsched_selector_finish(selector, ticket, KVSCHED_OUTCOME_CANCEL, NULL, now_ns);
            pick_wildly(selector, ticket, &random, now_ns);
        } else if (action == 15) {
            kvsched_selector_remove_replica(selector, id, NULL);
        } else if (action == 16) {
            kvsched_selector_report(selector, id, &feedback, now_ns);
        } else {
            kvsched_selector_set_replica(selector, &replica, now_ns, NULL);
        }
        kvs_selector_check(selector);
    }
    kvsched_selector_counters stats = stats_of(selector, now_ns);
    ASSERT(stats.picks == stats.ended + stats.outstanding && stats.ejections && stats.hedges);
    kvsched_selector_destroy(selector);
}

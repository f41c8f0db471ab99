#include <pthread.h>
#include <stdatomic.h>

#include "replica/support.h"

enum {
    THREADS = 4,
    ROUNDS = 4000
};

typedef struct race {
    kvsched_selector *selector;
    atomic_int next_thread, wins;
    kvsched_ticket tickets[ROUNDS];
} race;

static void run_threads(void *(*work)(void *), race *shared)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        ck_assert_int_eq(pthread_create(&threads[i], NULL, work, shared), 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

static void *pick_and_churn(void *argument)
{
    race *shared = argument;
    int thread = shared->next_thread++;
    sim_random random = {thread};
    for (uint64_t i = 0; i < ROUNDS; i++) {
        kvsched_pick pick = {sizeof pick, any_of_three.candidates, 3, .hedge = i % 16 == 0,
                             .key = &i,   .key_bytes = 1};
        kvsched_feedback feedback = {sizeof feedback, 1, MS, MS, i % 2 ? 1 << 20 : 1};
        kvsched_ticket ticket;
        if (kvsched_selector_pick(shared->selector, &pick, i * MS, &ticket) == KVSCHED_OK) {
            shared->wins++;
            ASSERT_OK(kvsched_selector_finish(shared->selector, &ticket,
                                              sim_random_below(&random, 4), &feedback, i * MS + 9));
        }
        if (thread == 0 && i % 8 == 0) {
            ASSERT_OK(kvsched_selector_remove_replica(shared->selector, i % 3, NULL));
            set_replica(shared->selector, (kvsched_replica){.id = i % 3}, i * MS);
            ASSERT(stats_of(shared->selector, i * MS).outstanding <= ROUNDS);
        }
    }
    return NULL;
}

TEST_EACH(threads_pick_while_replicas_fail_leave_and_join, POLICY_COUNT)
{
    static race shared;
    kvsched_selector_options options = selector_options(sim_selector_policy_name(_i));
    options.hedge_budget = 0.05;
    options.large_keys = 16;
    shared = (race){selector_with(options)};
    run_threads(pick_and_churn, &shared);
    kvsched_selector_counters stats = stats_of(shared.selector, 0);
    ck_assert_uint_eq(stats.outstanding, 0);
    ck_assert_uint_eq(stats.picks, shared.wins);
    kvsched_selector_destroy(shared.selector);
}

/* Replica 1 takes turns with others in a tiny table, while picks are for it alone. */
static void *pick_or_swap(void *argument)
{
    race *shared = argument;
    bool swaps = shared->next_thread++ == 0;
    kvsched_pick pick = {sizeof pick, (uint64_t[]){1}, 1};
    for (uint64_t i = 0; i < 25 * (uint64_t)ROUNDS; i++) {
        kvsched_ticket ticket;
        if (swaps) {
            uint64_t id = i % 2 ? 1 : 2 + i / 2 % 8;
            set_replica(shared->selector, (kvsched_replica){.id = id}, 0);
            ASSERT_OK(kvsched_selector_remove_replica(shared->selector, id, NULL));
        } else if (kvsched_selector_pick(shared->selector, &pick, 0, &ticket) == KVSCHED_OK) {
            ASSERT(ticket.replica == 1);
        }
    }
    return NULL;
}

TEST(a_pick_names_a_candidate_though_another_replica_takes_its_place)
{
    static race shared;
    kvsched_selector_options options = selector_options("adaptive");
    options.max_replicas = 1;
    options.slow_start_ns = 0;
    ASSERT_OK(kvsched_selector_create(&options, &shared.selector, NULL));
    run_threads(pick_or_swap, &shared);
    kvsched_selector_destroy(shared.selector);
}

static void *end_every_ticket(void *argument)
{
    race *shared = argument;
    for (int i = 0; i < ROUNDS; i++)
        shared->wins +=
            !kvsched_selector_finish(shared->selector, &shared->tickets[i], 0, NULL, MS);
    return NULL;
}

TEST(of_threads_that_race_to_end_a_ticket_one_wins)
{
    static race shared;
    shared = (race){selector_of("adaptive")};
    for (int i = 0; i < ROUNDS; i++)
        shared.tickets[i] = ticket_for(shared.selector, i % 3, 0);
    run_threads(end_every_ticket, &shared);
    ck_assert_int_eq(shared.wins, ROUNDS);
    ck_assert_uint_eq(stats_of(shared.selector, MS).outstanding, 0);
    kvsched_selector_destroy(shared.selector);
}

#include <math.h>

#include "replica/support.h"

TEST_EACH(tried_unknown_and_draining_replicas_are_never_picked, POLICY_COUNT)
{
    kvsched_selector *selector = selector_of(sim_selector_policy_name(_i));
    set_replica(selector, (kvsched_replica){.id = 1, .draining = true}, 0);
    kvsched_pick pick = {sizeof pick, (uint64_t[]){0, 1, 2, 77}, 4, (uint64_t[]){0, 2}, 1};
    for (uint64_t i = 0; i < 100; i++)
        ASSERT(choice_of(selector, &pick, i) == 2);
    kvsched_ticket ticket;
    pick.tried_count = 2;
    ck_assert_int_eq(kvsched_selector_pick(selector, &pick, 0, &ticket), KVSCHED_NOT_FOUND);
    kvsched_selector_destroy(selector);
}

TEST(a_ranked_pick_is_best_first_and_no_longer_than_it_can_be)
{
    kvsched_selector *selector = selector_of("lor");
    ticket_for(selector, 0, 0), ticket_for(selector, 0, 0), ticket_for(selector, 2, 0);
    kvsched_ticket tickets[5];
    size_t count = 5;
    ASSERT_OK(kvsched_selector_pick_ranked(selector, &any_of_three, 0, tickets, &count));
    ck_assert_uint_eq(count, 3);
    ASSERT(tickets[0].replica == 1 && tickets[1].replica == 2 && tickets[2].replica == 0);
    ck_assert_double_eq(tickets[2].score, 3);
    ck_assert_uint_eq(stats_of(selector, 0).outstanding, 6);
    kvsched_selector_destroy(selector);
}

/* A single pick under the default policy takes a short cut that a ranked one doesn't. */
TEST(a_single_pick_scores_as_a_ranked_one_does)
{
    kvsched_selector_options options = selector_options("adaptive");
    options.zone = "here";
    kvsched_selector *selector = selector_with(options);
    set_replica(selector, (kvsched_replica){.id = 1, .zone = "here"}, 0);
    set_replica(selector, (kvsched_replica){.id = 2, .weight = 2}, 0);
    sim_random random = {1};
    kvsched_ticket out[3] = {0}, ranked;
    kvsched_pick pick = any_of_three;
    for (uint64_t i = 0, now_ns = 0; i < 1000; i++) {
        now_ns += sim_random_below(&random, i % 50 ? MS : 4 * SECOND);
        pick.prefer_near = i % 2;
        kvsched_selector_finish(selector, &out[i % 3], KVSCHED_OUTCOME_REPLY, NULL, now_ns);
        ASSERT_OK(kvsched_selector_pick_ranked(selector, &pick, now_ns, &ranked, &(size_t){1}));
        ASSERT_OK(kvsched_selector_finish(selector, &ranked, KVSCHED_OUTCOME_CANCEL, NULL, now_ns));
        ASSERT_OK(kvsched_selector_pick(selector, &pick, now_ns, &out[i % 3]));
        ASSERT(out[i % 3].score > ranked.score * (1 - 1e-9) &&
               out[i % 3].score < ranked.score * (1 + 1e-9));
    }
    kvsched_selector_destroy(selector);
}

TEST(the_near_replica_is_kept_until_it_is_clearly_worse)
{
    kvsched_selector_options options = selector_options("lor");
    options.zone = "here";
    options.far_penalty = 3.5;
    kvsched_selector *selector = selector_with(options);
    set_replica(selector, (kvsched_replica){.id = 1, .zone = "here"}, 0);
    kvsched_pick near = any_of_three;
    near.prefer_near = true;
    for (int outstanding = 0; outstanding < 3; outstanding++) {
        ck_assert_uint_eq(choice_of(selector, &near, 0), 1);
        ticket_for(selector, 1, 0);
        ck_assert_uint_ne(choice_of(selector, &any_of_three, 0), 1);
    }
    ck_assert_uint_ne(choice_of(selector, &near, 0), 1);
    kvsched_selector_destroy(selector);
}

TEST_EACH(a_heavier_replica_takes_more, POLICY_COUNT)
{
    traffic load = {selector_of(sim_selector_policy_name(_i))};
    set_replica(load.selector, (kvsched_replica){.id = 2, .weight = 2}, 0);
    run_traffic(&load, SECOND);
    ck_assert_double_gt(load.shares[2], 1.2 * fmax(load.shares[0], load.shares[1]));
    ck_assert_double_lt(load.shares[2], 0.75);
    kvsched_selector_destroy(load.selector);
}

TEST_EACH(scores_that_count_requests_and_random_draws_share_in_proportion_to_weight, 4)
{
    traffic load = {selector_of((const char *[]){"adaptive", "lor", "p2c", "random"}[_i])};
    set_replica(load.selector, (kvsched_replica){.id = 2, .weight = 2}, 0);
    run_traffic(&load, SECOND);
    ck_assert_double_eq_tol(load.shares[2], 0.53, 0.1);
    kvsched_selector_destroy(load.selector);
}

TEST_EACH(equal_replicas_with_jitter_get_near_equal_shares, POLICY_COUNT)
{
    traffic load = {selector_of(sim_selector_policy_name(_i))};
    run_traffic(&load, 2 * SECOND);
    for (int id = 0; id < 3; id++)
        ck_assert_double_eq_tol(load.shares[id], 1.0 / 3, 0.03);
    kvsched_selector_destroy(load.selector);
}

/* With one request at a time, no count of outstanding requests evens things out. */
TEST(adaptive_spreads_light_traffic_over_equal_replicas)
{
    kvsched_selector *selector = selector_of("adaptive");
    sim_random random = {1};
    for (uint64_t now_ns = 0; now_ns < 20 * SECOND; now_ns += 2 * MS) {
        kvsched_ticket ticket;
        ASSERT_OK(kvsched_selector_pick(selector, &any_of_three, now_ns, &ticket));
        ASSERT_OK(kvsched_selector_finish(selector, &ticket, KVSCHED_OUTCOME_REPLY, NULL,
                                          now_ns + MS + sim_random_below(&random, MS / 10)));
    }
    for (uint64_t id = 0; id < 3; id++)
        ck_assert_double_eq_tol((double)status_of(selector, id, 0).picks, 3333, 400);
    kvsched_selector_destroy(selector);
}

TEST(a_seed_replays_and_another_differs)
{
    uint64_t picks[3] = {0};
    for (int run = 0; run < 3; run++) {
        kvsched_selector_options options = selector_options("p2c");
        options.seed = run / 2;
        kvsched_selector *selector = selector_with(options);
        for (int i = 0; i < 30; i++)
            picks[run] = picks[run] * 3 + choice_of(selector, &any_of_three, 0);
        kvsched_selector_destroy(selector);
    }
    ASSERT(picks[0] == picks[1] && picks[1] != picks[2]);
}

TEST(a_pick_of_an_older_release_works_and_a_malformed_one_is_refused)
{
    kvsched_selector *selector = selector_of("lor");
    kvsched_ticket ticket;
    kvsched_pick old = {offsetof(kvsched_pick, tried), any_of_three.candidates, 1, NULL, 99};
    ck_assert_uint_eq(choice_of(selector, &old, 0), 0);
    const kvsched_pick bad[] = {{0, old.candidates, 1},
                                {sizeof old, NULL, 1},
                                {sizeof old, old.candidates, KVSCHED_MAX_CANDIDATES + 1},
                                {sizeof old, old.candidates, 1, NULL, 1}};
    for (int i = 0; i < COUNT(bad); i++)
        ck_assert_int_eq(kvsched_selector_pick(selector, &bad[i], 0, &ticket), KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_selector_pick(NULL, &old, 0, &ticket), KVSCHED_INVALID);
    ck_assert_uint_eq(stats_of(selector, 0).picks, 1);
    kvsched_selector_destroy(selector);
}

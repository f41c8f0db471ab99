#include <math.h>

#include "replica/support.h"

static kvsched_selector *hedging_selector(double budget)
{
    kvsched_selector_options options = selector_options("lor");
    options.hedge_budget = budget;
    return selector_with(options);
}

/* Requests with exponential latency, of which a hedge always wins at once. Gives the mean threshold
 * of the second half. */
static double hedge_eagerly(kvsched_selector *selector, sim_random *random, double mean_ns)
{
    double sum_ns = 0;
    for (int i = 0; i < 20000; i++) {
        kvsched_ticket first, second;
        ASSERT_OK(kvsched_selector_pick(selector, &any_of_three, 0, &first));
        uint64_t latency_ns = (uint64_t)sim_random_exponential(random, mean_ns);
        kvsched_pick hedge = {sizeof hedge, any_of_three.candidates, 3, &first.replica, 1,
                              .hedge = true};
        if (latency_ns > first.hedge_at_ns &&
            kvsched_selector_pick(selector, &hedge, first.hedge_at_ns, &second) == KVSCHED_OK) {
            kvsched_selector_finish(selector, &second, 0, NULL, first.hedge_at_ns);
            kvsched_selector_finish(selector, &first, KVSCHED_OUTCOME_CANCEL, NULL,
                                    first.hedge_at_ns);
        } else {
            kvsched_selector_finish(selector, &first, 0, NULL, latency_ns);
        }
        sum_ns += i < 10000 ? 0 : (double)first.hedge_at_ns;
    }
    return sum_ns / 10000;
}

TEST(the_threshold_follows_latency_and_winning_hedges_do_not_drag_it_down)
{
    kvsched_selector *selector = hedging_selector(0.2);
    sim_random random = {1};
    for (int phase = 0; phase < 3; phase++) {
        double mean_ns = phase == 1 ? 2e7 : 1e6, p95_ns = mean_ns * log(20);
        ck_assert_double_eq_tol(hedge_eagerly(selector, &random, mean_ns) / p95_ns, 1, 0.05);
    }
    kvsched_selector_destroy(selector);
}

TEST(near_saturation_hedges_stay_within_the_budget)
{
    kvsched_selector *selector = hedging_selector(0.02);
    sim_random random = {1};
    for (int phase = 0; phase < 3; phase++)
        hedge_eagerly(selector, &random, 1e6 * pow(30, phase));
    kvsched_selector_counters stats = stats_of(selector, 0);
    ASSERT(stats.hedges > 1100 && stats.hedges <= 1200 && stats.hedges_refused > 1000);
    kvsched_selector_destroy(selector);
}

TEST(the_spare_tickets_of_a_ranked_pick_earn_no_hedges)
{
    kvsched_selector *selector = hedging_selector(0.1);
    kvsched_pick hedge = any_of_three;
    hedge.hedge = true;
    for (int read = 0; read < 1000; read++) {
        kvsched_ticket tickets[4] = {0};
        ASSERT_OK(kvsched_selector_pick_ranked(selector, &any_of_three, 0, tickets, &(size_t){3}));
        kvsched_selector_pick(selector, &hedge, 0, &tickets[3]);
        for (int i = 0; i < 4; i++)
            kvsched_selector_finish(selector, &tickets[i], i ? KVSCHED_OUTCOME_CANCEL : 0, NULL, 1);
    }
    ck_assert_uint_eq(stats_of(selector, 0).hedges, 99);
    kvsched_selector_destroy(selector);
}

TEST(with_no_budget_there_is_no_hedge)
{
    traffic load = {hedging_selector(0)};
    run_traffic(&load, 100 * MS);
    kvsched_ticket ticket = ticket_for(load.selector, 0, load.now_ns);
    ck_assert_uint_eq(ticket.hedge_at_ns, KVSCHED_NEVER);
    ck_assert_uint_eq(stats_of(load.selector, load.now_ns).hedge_after_ns, 0);
    kvsched_pick hedge = any_of_three;
    hedge.hedge = true;
    ck_assert_int_eq(kvsched_selector_pick(load.selector, &hedge, 0, &ticket), KVSCHED_LIMIT);
    kvsched_selector_destroy(load.selector);
}

static void reply_many_times(kvsched_selector *selector, int count)
{
    while (count--)
        exchange(selector, 0, 0, MS, KVSCHED_OUTCOME_REPLY);
}

TEST(the_first_threshold_waits_for_twenty_replies_and_no_failure_moves_it)
{
    kvsched_selector *selector = hedging_selector(0.1);
    reply_many_times(selector, 19);
    exchange(selector, 0, 0, SECOND, KVSCHED_OUTCOME_CANCEL);
    ck_assert_uint_eq(ticket_for(selector, 0, 0).hedge_at_ns, KVSCHED_NEVER);
    reply_many_times(selector, 1);
    exchange(selector, 0, 0, SECOND, KVSCHED_OUTCOME_FAILURE);
    exchange(selector, 0, 0, 1, KVSCHED_OUTCOME_CANCEL);
    ck_assert_uint_eq(ticket_for(selector, 0, 0).hedge_at_ns, MS);
    kvsched_selector_destroy(selector);
}

TEST(at_most_ten_hedges_are_saved_up_and_none_is_hedged_again)
{
    kvsched_selector *selector = hedging_selector(1);
    kvsched_pick hedge = any_of_three;
    kvsched_ticket ticket;
    hedge.hedge = true;
    reply_many_times(selector, 100);
    while (kvsched_selector_pick(selector, &hedge, 0, &ticket) == KVSCHED_OK)
        ASSERT(ticket.hedge_at_ns == KVSCHED_NEVER);
    ck_assert_uint_eq(stats_of(selector, 0).hedges, 10);
    kvsched_selector_destroy(selector);
}

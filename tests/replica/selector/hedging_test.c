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
    kvsched_pick hedge = any_of_three;
    hedge.hedge = true;
    ck_assert_int_eq(kvsched_selector_pick(load.selector, &hedge, 0, &ticket), KVSCHED_LIMIT);
    kvsched_selector_destroy(load.selector);
}

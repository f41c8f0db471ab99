#include "replica/support.h"

static void fail_in_a_row(kvsched_selector *selector, uint64_t id, int count, uint64_t now_ns)
{
    while (count--)
        exchange(selector, id, now_ns, 0, KVSCHED_OUTCOME_FAILURE);
}

static traffic traffic_with_short_timers(const char *policy)
{
    kvsched_selector_options options = selector_options(policy);
    options.eject_ns = 100 * MS;
    options.slow_start_ns = 500 * MS;
    return (traffic){selector_with(options)};
}

TEST_EACH(a_replica_that_fails_at_once_loses_its_traffic_and_regains_it, POLICY_COUNT)
{
    traffic load = traffic_with_short_timers(sim_selector_policy_name(_i));
    run_traffic(&load, 100 * MS);
    load.failing[1] = true;
    run_traffic(&load, SECOND);
    ck_assert_double_lt(load.shares[1], 0.005);
    load.failing[1] = false;
    run_traffic(&load, 1500 * MS);
    run_traffic(&load, 500 * MS);
    ck_assert_double_eq_tol(load.shares[1], 1.0 / 3, 0.05);
    kvsched_selector_destroy(load.selector);
}

TEST_EACH(a_new_replica_is_neither_flooded_nor_starved, POLICY_COUNT)
{
    traffic load = traffic_with_short_timers(sim_selector_policy_name(_i));
    ASSERT_OK(kvsched_selector_remove_replica(load.selector, 2, NULL));
    run_traffic(&load, 200 * MS);
    set_replica(load.selector, (kvsched_replica){.id = 2}, load.now_ns);
    run_traffic(&load, 100 * MS);
    ASSERT(load.shares[2] > 0.005 && load.shares[2] < 0.1);
    for (int step = 0; step < 6; step++) {
        run_traffic(&load, 100 * MS);
        ck_assert_double_lt(load.shares[2], 0.42);
    }
    ck_assert_double_gt(load.shares[2], 0.25);
    kvsched_selector_destroy(load.selector);
}

TEST(repeated_ejections_double_in_length_up_to_a_limit)
{
    kvsched_selector *selector = selector_of("lor");
    uint64_t now_ns = 0;
    for (int ejection = 0; ejection < 5; ejection++) {
        fail_in_a_row(selector, 0, 4, now_ns);
        ck_assert_int_ne(status_of(selector, 0, now_ns).health, KVSCHED_REPLICA_EJECTED);
        fail_in_a_row(selector, 0, 1, now_ns);
        now_ns += 2 * SECOND << (ejection < 3 ? ejection : 3);
        ck_assert_int_eq(status_of(selector, 0, now_ns - 1).health, KVSCHED_REPLICA_EJECTED);
        ck_assert_int_eq(status_of(selector, 0, now_ns).health, KVSCHED_REPLICA_WARMING);
    }
    kvsched_selector_destroy(selector);
}

TEST(failing_every_other_request_ejects_and_a_rare_failure_does_not)
{
    kvsched_selector *selector = selector_of("lor");
    for (int i = 0; i < 100; i++) {
        exchange(selector, 0, 0, 0, i % 2 ? KVSCHED_OUTCOME_TIMEOUT : KVSCHED_OUTCOME_REPLY);
        exchange(selector, 1, 0, 0, i % 10 ? KVSCHED_OUTCOME_REPLY : KVSCHED_OUTCOME_FAILURE);
    }
    ck_assert_int_eq(status_of(selector, 0, 0).health, KVSCHED_REPLICA_EJECTED);
    ck_assert_int_eq(status_of(selector, 1, 0).health, KVSCHED_REPLICA_WELL);
    kvsched_selector_destroy(selector);
}

TEST(past_the_cap_a_failing_replica_stays_in_but_draws_little)
{
    traffic load = {selector_of("lor"), .failing = {true, true}};
    run_traffic(&load, SECOND);
    ck_assert_uint_eq(stats_of(load.selector, load.now_ns).ejected, 1);
    ck_assert_double_gt(load.shares[2], 0.9);
    kvsched_selector_destroy(load.selector);
}

TEST_EACH(when_all_look_unhealthy_one_is_picked_but_never_a_draining_one, POLICY_COUNT)
{
    kvsched_selector_options options = selector_options(sim_selector_policy_name(_i));
    options.max_ejected = 1;
    kvsched_selector *selector = selector_with(options);
    set_replica(selector, (kvsched_replica){.id = 2, .draining = true}, 0);
    fail_in_a_row(selector, 0, 5, 0);
    fail_in_a_row(selector, 1, 5, 0);
    for (uint64_t i = 0; i < 50; i++) {
        kvsched_ticket ticket;
        ASSERT_OK(kvsched_selector_pick(selector, &any_of_three, i, &ticket));
        ASSERT(ticket.replica != 2 && ticket.health == KVSCHED_REPLICA_EJECTED);
    }
    kvsched_selector_destroy(selector);
}

TEST(ejection_outranks_a_busy_hint_which_outranks_slow_start)
{
    kvsched_selector *selector = selector_of("lor");
    kvsched_feedback busy = {sizeof busy, .busy_ns = 3 * SECOND};
    fail_in_a_row(selector, 0, 5, 0);
    ASSERT_OK(kvsched_selector_report(selector, 0, &busy, 0));
    ck_assert_int_eq(status_of(selector, 0, SECOND).health, KVSCHED_REPLICA_EJECTED);
    ck_assert_int_eq(status_of(selector, 0, 2 * SECOND).health, KVSCHED_REPLICA_BUSY);
    ck_assert_int_eq(status_of(selector, 0, 3 * SECOND).health, KVSCHED_REPLICA_WARMING);
    ck_assert_int_eq(status_of(selector, 0, 7 * SECOND).health, KVSCHED_REPLICA_WELL);
    kvsched_selector_destroy(selector);
}

TEST(a_long_healthy_time_resets_the_back_off)
{
    kvsched_selector *selector = selector_of("lor");
    fail_in_a_row(selector, 0, 5, 0);
    fail_in_a_row(selector, 0, 5, 60 * SECOND);
    ck_assert_int_eq(status_of(selector, 0, 62 * SECOND - 1).health, KVSCHED_REPLICA_EJECTED);
    ck_assert_int_eq(status_of(selector, 0, 62 * SECOND).health, KVSCHED_REPLICA_WARMING);
    kvsched_selector_destroy(selector);
}

TEST(failures_during_an_ejection_do_not_count_towards_the_next)
{
    kvsched_selector *selector = selector_of("lor");
    fail_in_a_row(selector, 0, 20, 0);
    ck_assert_double_eq(status_of(selector, 0, 0).failure_share, 0);
    ck_assert_uint_eq(stats_of(selector, 0).ejections, 1);
    kvsched_selector_destroy(selector);
}

TEST(past_the_cap_a_replica_that_times_out_is_left_alone)
{
    kvsched_selector *selector = selector_of("lor");
    fail_in_a_row(selector, 0, 5, 0);
    for (int i = 0; i < 5; i++)
        exchange(selector, 1, 0, 0, KVSCHED_OUTCOME_TIMEOUT);
    ck_assert_int_eq(status_of(selector, 1, 0).health, KVSCHED_REPLICA_WELL);
    kvsched_selector_destroy(selector);
}

TEST(with_a_cap_of_zero_failures_change_no_health)
{
    kvsched_selector_options options = selector_options("lor");
    options.max_ejected = 0;
    kvsched_selector *selector = selector_with(options);
    fail_in_a_row(selector, 0, 20, 0);
    ck_assert_int_eq(status_of(selector, 0, 0).health, KVSCHED_REPLICA_WELL);
    kvsched_selector_destroy(selector);
}

TEST(a_change_to_a_serving_replica_starts_no_slow_start_but_the_end_of_a_drain_does)
{
    kvsched_selector *selector = selector_of("lor");
    ticket_for(selector, 0, 0);
    set_replica(selector, (kvsched_replica){.id = 1, .weight = 2}, 0);
    ck_assert_int_eq(status_of(selector, 1, 0).health, KVSCHED_REPLICA_WELL);
    set_replica(selector, (kvsched_replica){.id = 1, .draining = true}, 0);
    set_replica(selector, (kvsched_replica){.id = 1}, 0);
    ck_assert_int_eq(status_of(selector, 1, 0).health, KVSCHED_REPLICA_WARMING);
    kvsched_selector_destroy(selector);
}

static double score_by_outstanding(void *context, const kvsched_replica_view *view)
{
    (void)context;
    return (double)view->outstanding + 1;
}

static void remove_replica(void *selector, const kvsched_replica_view *view,
                           kvsched_outcome outcome, uint64_t latency_ns,
                           const kvsched_feedback *feedback)
{
    (void)outcome, (void)latency_ns, (void)feedback;
    ASSERT_OK(kvsched_selector_remove_replica(*(kvsched_selector **)selector, view->id, NULL));
}

/* A hook removes the replica, as another thread might. */
TEST(a_replica_that_leaves_while_its_failure_is_recorded_is_not_ejected)
{
    kvsched_selector *selector;
    kvsched_selector_options options = selector_options("lor");
    options.eject_failures = 1;
    options.custom_policy =
        &(kvsched_selector_policy){sizeof(kvsched_selector_policy), "mine", &selector,
                                   score_by_outstanding, .ended = remove_replica};
    selector = selector_with(options);
    fail_in_a_row(selector, 0, 1, 0);
    ck_assert_uint_eq(stats_of(selector, 0).ejections, 0);
    kvsched_selector_destroy(selector);
}

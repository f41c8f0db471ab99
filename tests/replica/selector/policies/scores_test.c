#include <math.h>

#include "replica/support.h"

static void reply(kvsched_selector *selector, kvsched_pick pick, uint64_t id, uint64_t latency_ns,
                  kvsched_feedback feedback)
{
    kvsched_ticket ticket;
    pick.candidates = &id;
    pick.candidate_count = 1;
    feedback.struct_size = sizeof feedback;
    ASSERT_OK(kvsched_selector_pick(selector, &pick, 0, &ticket));
    ASSERT_OK(kvsched_selector_finish(selector, &ticket, 0, &feedback, latency_ns));
}

static kvsched_pick pick_of_key(const char *key)
{
    return (kvsched_pick){sizeof(kvsched_pick), any_of_three.candidates, 3, .key = key,
                          .key_bytes = strlen(key)};
}

TEST(c3_cubes_the_likely_queue)
{
    kvsched_selector_options options = selector_options("c3");
    options.clients = 4;
    kvsched_selector *selector = selector_with(options);
    reply(selector, any_of_three, 0, 5 * MS, (kvsched_feedback){0, 2, .service_ns = MS});
    ck_assert_double_eq_tol(ticket_for(selector, 0, 5 * MS).score, 4e6 + 3 * 3 * 3 * 1e6, 2);
    ck_assert_double_eq_tol(ticket_for(selector, 0, 5 * MS).score, 4e6 + 7 * 7 * 7 * 1e6, 2);
    kvsched_selector_destroy(selector);
}

TEST(peak_ewma_jumps_up_and_decays_with_time)
{
    kvsched_selector *selector = selector_of("peak-ewma");
    exchange(selector, 0, 0, MS, KVSCHED_OUTCOME_REPLY);
    exchange(selector, 0, 0, 50 * MS, KVSCHED_OUTCOME_REPLY);
    ck_assert_double_eq_tol(ticket_for(selector, 0, 50 * MS).score, 5e7, 5);
    ck_assert_double_eq_tol(ticket_for(selector, 0, 10050 * MS).score, 2 * 5e7 / exp(1), 5);
    kvsched_selector_destroy(selector);
}

TEST(p2c_takes_the_best_of_three_two_times_in_three_and_never_the_worst)
{
    kvsched_selector *selector = selector_of("p2c");
    ticket_for(selector, 1, 0), ticket_for(selector, 2, 0), ticket_for(selector, 2, 0);
    int counts[3] = {0};
    for (int i = 0; i < 3000; i++)
        counts[choice_of(selector, &any_of_three, 0)]++;
    ASSERT(counts[0] > 1900 && counts[0] < 2100 && counts[2] == 0);
    kvsched_selector_destroy(selector);
}

TEST(heron_learns_a_large_key_and_avoids_the_replica_that_reads_it)
{
    kvsched_selector *selector = selector_of("heron");
    kvsched_pick large = pick_of_key("large");
    for (uint64_t id = 0; id < 3; id++)
        reply(selector, large, id, id ? SECOND : MS, (kvsched_feedback){.size_bytes = 1 << 20});
    kvsched_ticket ticket;
    ASSERT_OK(kvsched_selector_pick(selector, &large, SECOND, &ticket));
    ck_assert_uint_eq(ticket.replica, 0);
    ck_assert_uint_ne(choice_of(selector, &any_of_three, SECOND), 0);

    kvsched_feedback shrunk = {sizeof shrunk, .size_bytes = 10};
    ASSERT_OK(kvsched_selector_finish(selector, &ticket, 0, &shrunk, SECOND + MS));
    ASSERT_OK(kvsched_selector_pick(selector, &large, SECOND + MS, &ticket));
    ck_assert_uint_eq(choice_of(selector, &any_of_three, SECOND + MS), 0);
    kvsched_selector_destroy(selector);
}

TEST(eft_takes_the_least_backlog_and_adds_what_it_sends)
{
    kvsched_selector *selector = selector_of("eft");
    for (uint64_t id = 0; id < 3; id++)
        reply(selector, any_of_three, id, 0, (kvsched_feedback){.backlog_ns = (id + 1) * 10 * MS});
    kvsched_pick pick = any_of_three;
    pick.service_ns = 6 * MS;
    for (int i = 0; i < 3; i++) {
        kvsched_ticket ticket;
        ASSERT_OK(kvsched_selector_pick(selector, &pick, 0, &ticket));
        ck_assert_uint_eq(ticket.replica, i / 2);
    }
    kvsched_selector_destroy(selector);
}

TEST(eft_s_keeps_large_requests_to_their_replicas_while_there_are_any)
{
    kvsched_selector *selector = selector_of("eft-s");
    set_replica(selector, (kvsched_replica){.id = 2, .takes_large = true}, 0);
    kvsched_pick large = pick_of_key("large"), small = pick_of_key("small");
    reply(selector, large, 2, 0, (kvsched_feedback){.backlog_ns = SECOND, .size_bytes = 1 << 20});
    ck_assert_uint_eq(choice_of(selector, &large, 0), 2);
    ck_assert_uint_ne(choice_of(selector, &small, 0), 2);
    large.candidate_count = 2;
    ck_assert_uint_lt(choice_of(selector, &large, 0), 2);
    kvsched_selector_destroy(selector);
}

TEST(adaptive_leaves_a_replica_that_has_gone_silent_before_any_time_out)
{
    traffic load = {selector_of("adaptive")};
    run_traffic(&load, 100 * MS);
    for (int i = 0; i < COUNT(load.out); i++)
        kvsched_selector_finish(load.selector, &load.out[i].ticket, 0, NULL, load.now_ns);
    ticket_for(load.selector, 0, load.now_ns);
    for (int i = 0; i < 10; i++)
        ticket_for(load.selector, 1 + i % 2, load.now_ns + 100 * MS);
    ck_assert_uint_ne(choice_of(load.selector, &any_of_three, load.now_ns + 100 * MS), 0);
    kvsched_selector_destroy(load.selector);
}

TEST(adaptive_avoids_a_slow_replica_and_notices_when_it_has_recovered)
{
    kvsched_selector *selector = selector_of("adaptive");
    int picks[3] = {0}; /* of replica 0, in spans of 10 s; it is slow in the first */
    for (uint64_t now_ns = 0; now_ns < 30 * SECOND; now_ns += 10 * MS) {
        uint64_t id = choice_of(selector, &any_of_three, now_ns), span = now_ns / (10 * SECOND);
        exchange(selector, id, now_ns, id == 0 && span == 0 ? 8 * MS : MS, KVSCHED_OUTCOME_REPLY);
        picks[span] += id == 0;
    }
    ck_assert_int_lt(picks[0], 50);
    ck_assert_int_gt(picks[2], 250);
    kvsched_selector_destroy(selector);
}

TEST_EACH(the_time_of_a_failure_or_a_cancelled_attempt_changes_no_score, POLICY_COUNT)
{
    double scores[2];
    for (int slow = 0; slow < 2; slow++) {
        kvsched_selector *selector = selector_of(sim_selector_policy_name(_i));
        exchange(selector, 0, 0, 10 * MS, KVSCHED_OUTCOME_REPLY);
        exchange(selector, 0, 10 * MS, slow ? 50 * MS : 1, KVSCHED_OUTCOME_FAILURE);
        exchange(selector, 0, 60 * MS, slow ? 50 * MS : 1, KVSCHED_OUTCOME_CANCEL);
        scores[slow] = ticket_for(selector, 0, 110 * MS).score;
        kvsched_selector_destroy(selector);
    }
    ck_assert_double_eq_tol(scores[0] / scores[1], 1, 1e-9);
}

TEST_EACH(c3_and_peak_ewma_send_an_unmeasured_replica_one_request_at_a_time, 2)
{
    kvsched_selector *selector = selector_of(_i ? "c3" : "peak-ewma");
    exchange(selector, 0, 0, SECOND, KVSCHED_OUTCOME_REPLY);
    ticket_for(selector, 1, SECOND);
    ck_assert_uint_eq(choice_of(selector, &any_of_three, SECOND), 2);
    ticket_for(selector, 2, SECOND);
    ck_assert_uint_eq(choice_of(selector, &any_of_three, SECOND), 0);
    kvsched_selector_destroy(selector);
}

TEST(a_reply_without_a_size_leaves_a_key_large)
{
    kvsched_selector *selector = selector_of("eft-s");
    set_replica(selector, (kvsched_replica){.id = 2, .takes_large = true}, 0);
    kvsched_pick large = pick_of_key("large");
    reply(selector, large, 2, 0, (kvsched_feedback){.size_bytes = 1 << 20});
    reply(selector, large, 2, 0, (kvsched_feedback){.backlog_ns = SECOND});
    ck_assert_uint_eq(choice_of(selector, &large, 0), 2);
    kvsched_selector_destroy(selector);
}

TEST(heron_avoids_a_replica_that_reports_a_large_request_until_a_reply_says_otherwise)
{
    kvsched_selector *selector = selector_of("heron");
    for (uint64_t id = 0; id < 3; id++)
        reply(selector, any_of_three, id, id ? 9 * MS : MS,
              (kvsched_feedback){.large_ns = id ? 0 : SECOND});
    exchange(selector, 0, 9 * MS, 0, KVSCHED_OUTCOME_CANCEL);
    ck_assert_uint_ne(choice_of(selector, &any_of_three, 9 * MS), 0);
    exchange(selector, 0, 9 * MS, MS, KVSCHED_OUTCOME_REPLY);
    ck_assert_uint_eq(choice_of(selector, &any_of_three, 10 * MS), 0);
    kvsched_selector_destroy(selector);
}

TEST(eft_counts_silence_as_a_stall_only_from_the_first_outstanding_request)
{
    kvsched_selector *selector = selector_of("eft");
    reply(selector, any_of_three, 0, 0, (kvsched_feedback){0});
    ticket_for(selector, 0, 5 * SECOND);
    ticket_for(selector, 0, 6 * SECOND);
    ck_assert_double_eq_tol(ticket_for(selector, 0, 7 * SECOND).score, 2e9, 2);
    kvsched_selector_destroy(selector);
}

TEST(a_request_to_an_idle_replica_does_not_age_efts_fresh_report)
{
    kvsched_selector *selector = selector_of("eft");
    reply(selector, any_of_three, 0, 0, (kvsched_feedback){.backlog_ns = SECOND});
    ticket_for(selector, 0, 10 * MS);
    ck_assert_double_eq_tol(ticket_for(selector, 0, 10 * MS).score, 1e9, 2);
    kvsched_selector_destroy(selector);
}

TEST(adaptives_charge_for_an_unmeasured_replica_follows_the_latency_of_the_others)
{
    kvsched_selector *selector = selector_of("adaptive");
    double scores[2];
    for (uint64_t phase = 0, now_ns = 0; phase < 2; phase++) {
        for (int i = 0; i < 2000; i++, now_ns += 5 * MS)
            exchange(selector, 0, now_ns, phase ? 4 * MS : MS, KVSCHED_OUTCOME_REPLY);
        ticket_for(selector, 1 + phase, now_ns);
        scores[phase] = ticket_for(selector, 1 + phase, now_ns).score;
    }
    ck_assert_double_eq_tol(scores[1] / scores[0], 4, 0.05);
    kvsched_selector_destroy(selector);
}

#include "replica/support.h"

TEST_EACH(a_ticket_ends_once_whatever_its_outcome, 4)
{
    kvsched_selector *selector = selector_of("adaptive");
    kvsched_ticket other = ticket_for(selector, 1, 0), ticket = ticket_for(selector, 1, 0);
    ASSERT_OK(kvsched_selector_finish(selector, &ticket, _i, NULL, MS));
    ck_assert_int_eq(kvsched_selector_finish(selector, &ticket, KVSCHED_OUTCOME_REPLY, NULL, MS),
                     KVSCHED_STALE);
    kvsched_selector_counters stats = stats_of(selector, MS);
    ASSERT(stats.outstanding == 1 && stats.ended == 1 && stats.ended_twice == 1);
    ASSERT(stats.failures == (_i == 1) && stats.timeouts == (_i == 2) &&
           stats.cancels == (_i == 3));
    ASSERT_OK(kvsched_selector_finish(selector, &other, KVSCHED_OUTCOME_REPLY, NULL, 0));
    kvsched_selector_destroy(selector);
}

TEST(a_reply_after_its_replica_rejoined_changes_no_count)
{
    kvsched_selector *selector = selector_of("lor");
    kvsched_ticket old = ticket_for(selector, 1, 0);
    ASSERT_OK(kvsched_selector_remove_replica(selector, 1, NULL));
    set_replica(selector, (kvsched_replica){.id = 1}, 0);
    ticket_for(selector, 1, 0);
    ASSERT_OK(kvsched_selector_finish(selector, &old, KVSCHED_OUTCOME_FAILURE, NULL, MS));
    kvsched_replica_status status = status_of(selector, 1, MS);
    ASSERT(status.outstanding == 1 && status.failure_share == 0);
    kvsched_selector_destroy(selector);
}

TEST(copied_zeroed_and_foreign_tickets_change_no_count)
{
    kvsched_selector *selector = selector_of("lor"), *other = selector_of("lor");
    kvsched_ticket ticket = ticket_for(selector, 0, 0), copy = ticket, zeroed = {0};
    ck_assert_int_eq(kvsched_selector_finish(other, &ticket, 0, NULL, 0), KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_selector_finish(selector, &ticket, 9, NULL, 0), KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_selector_finish(selector, &zeroed, 0, NULL, 0), KVSCHED_STALE);
    ASSERT_OK(kvsched_selector_finish(selector, &ticket, 0, NULL, 0));
    ASSERT_OK(kvsched_selector_finish(selector, &copy, 0, NULL, 0));
    ticket_for(selector, 0, 0);
    ck_assert_uint_eq(status_of(selector, 0, 0).outstanding, 1);
    kvsched_selector_destroy(selector);
    kvsched_selector_destroy(other);
}

TEST_EACH(counts_follow_a_model_through_any_ends_and_rejoins, POLICY_COUNT)
{
    kvsched_selector *selector = selector_of(sim_selector_policy_name(_i));
    sim_random random = {_i};
    kvsched_ticket tickets[16] = {{0}};
    bool counted[16] = {false};
    for (uint64_t now_ns = 0; now_ns < 5 * SECOND; now_ns += MS) {
        uint64_t slot = sim_random_below(&random, 16), action = sim_random_below(&random, 20);
        kvsched_selector_finish(selector, &tickets[slot], action % 4, NULL, now_ns);
        counted[slot] = action < 12;
        if (counted[slot])
            ASSERT_OK(kvsched_selector_pick(selector, &any_of_three, now_ns, &tickets[slot]));
        uint64_t id = slot % 3, expected = 0;
        if (action == 19) {
            ASSERT_OK(kvsched_selector_remove_replica(selector, id, NULL));
            set_replica(selector, (kvsched_replica){.id = id}, now_ns);
        }
        for (int i = 0; i < 16; i++) {
            counted[i] &= action != 19 || tickets[i].replica != id;
            expected += counted[i] && tickets[i].replica == id;
        }
        ASSERT(status_of(selector, id, now_ns).outstanding == expected);
    }
    kvsched_selector_counters stats = stats_of(selector, 0);
    ck_assert_uint_eq(stats.picks, stats.ended + stats.outstanding);
    kvsched_selector_destroy(selector);
}

TEST(a_busy_replica_is_passed_over_for_as_long_as_it_asked)
{
    kvsched_selector *selector = selector_of("lor");
    ticket_for(selector, 1, 0), ticket_for(selector, 2, 0);
    kvsched_ticket ticket = ticket_for(selector, 0, 0);
    kvsched_feedback busy = {sizeof busy, .busy_ns = 10 * MS};
    ASSERT_OK(kvsched_selector_finish(selector, &ticket, KVSCHED_OUTCOME_REPLY, &busy, 0));
    ck_assert_uint_ne(choice_of(selector, &any_of_three, 9 * MS), 0);
    ck_assert_uint_eq(choice_of(selector, &any_of_three, 10 * MS), 0);
    ck_assert_int_eq(kvsched_selector_report(selector, 5, &busy, 0), KVSCHED_NOT_FOUND);
    kvsched_selector_destroy(selector);
}

TEST(feedback_without_a_busy_hint_leaves_an_earlier_one_in_force)
{
    kvsched_selector *selector = selector_of("lor");
    kvsched_feedback busy = {sizeof busy, .busy_ns = 10 * MS};
    ASSERT_OK(kvsched_selector_report(selector, 0, &busy, 0));
    exchange(selector, 0, 0, MS, KVSCHED_OUTCOME_REPLY);
    ck_assert_int_eq(status_of(selector, 0, 2 * MS).health, KVSCHED_REPLICA_BUSY);
    kvsched_selector_destroy(selector);
}

TEST(feedback_of_an_older_release_is_read_no_further_than_its_size)
{
    kvsched_selector *selector = selector_of("lor");
    kvsched_feedback old = {offsetof(kvsched_feedback, busy_ns), .busy_ns = SECOND};
    ASSERT_OK(kvsched_selector_report(selector, 0, &old, 0));
    ck_assert_int_eq(status_of(selector, 0, 0).health, KVSCHED_REPLICA_WELL);
    kvsched_selector_destroy(selector);
}

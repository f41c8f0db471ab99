#include "replica/support.h"

static void pick_two(const char *policy, const kvsched_pick *picks, kvsched_ticket *tickets,
                     size_t *order)
{
    kvsched_selector *selector = selector_of(policy);
    for (uint64_t id = 0; id < 3; id++) {
        kvsched_feedback load = {sizeof load, .backlog_ns = id * id * MS};
        ASSERT_OK(kvsched_selector_report(selector, id, &load, 0));
    }
    ASSERT_OK(kvsched_selector_pick_batch(selector, picks, 2, 0, tickets, order));
    kvsched_selector_destroy(selector);
}

/* Backlogs are 0, 1 and 4 ms. The second request suffers more, and the first has the worse flow. */
TEST(ssw_starts_with_the_greatest_sufferage_and_msw_with_the_worst_flow)
{
    kvsched_pick picks[] = {{sizeof *picks, (uint64_t[]){0, 1}, 2, .service_ns = 9 * MS},
                            {sizeof *picks, (uint64_t[]){0, 2}, 2, .service_ns = 2 * MS}};
    kvsched_ticket tickets[2];
    size_t order[2];
    pick_two("ssw", picks, tickets, order);
    ASSERT(order[0] == 1 && tickets[1].replica == 0 && tickets[0].replica == 1);
    pick_two("msw", picks, tickets, order);
    ASSERT(order[0] == 0 && tickets[0].replica == 0 && tickets[1].replica == 2);
    picks[1].weight = 5;
    pick_two("msw", picks, tickets, order);
    ASSERT(order[0] == 1 && order[1] == 0);
    pick_two("eft", picks, tickets, order);
    ASSERT(order[0] == 0 && order[1] == 1);
}

TEST(a_batch_with_a_request_that_has_no_candidate_leaves_no_ticket)
{
    kvsched_selector *selector = selector_of("ssw");
    kvsched_pick picks[] = {any_of_three, {sizeof *picks, (uint64_t[]){8}, 1}};
    kvsched_ticket tickets[2];
    size_t order[2];
    ASSERT(kvsched_selector_pick_batch(selector, picks, 2, 0, tickets, order) == KVSCHED_NOT_FOUND);
    ck_assert_uint_eq(stats_of(selector, 0).picks, 0);
    kvsched_selector_destroy(selector);
}

TEST(a_batch_may_be_empty_or_as_long_as_the_limit_but_no_longer)
{
    static kvsched_pick picks[KVSCHED_MAX_BATCH + 1];
    static kvsched_ticket tickets[COUNT(picks)];
    static size_t order[COUNT(picks)];
    kvsched_selector *selector = selector_of("lor");
    for (int i = 0; i < COUNT(picks); i++)
        picks[i] = any_of_three;
    ASSERT_OK(kvsched_selector_pick_batch(selector, NULL, 0, 0, NULL, NULL));
    ASSERT(kvsched_selector_pick_batch(selector, picks, COUNT(picks), 0, tickets, order) ==
           KVSCHED_INVALID);
    ASSERT_OK(kvsched_selector_pick_batch(selector, picks, KVSCHED_MAX_BATCH, 0, tickets, order));
    ck_assert_uint_eq(stats_of(selector, 0).picks, KVSCHED_MAX_BATCH);
    kvsched_selector_destroy(selector);
}

static double equal_score(void *context, const kvsched_replica_view *view)
{
    (void)context, (void)view;
    return 1;
}

static void remove_replica_1(void *selector, const kvsched_replica_view *view)
{
    (void)view;
    kvsched_selector_remove_replica(*(kvsched_selector **)selector, 1, NULL);
}

static double equal_urgency(void *context, const kvsched_pick *pick, double best, double second)
{
    (void)context, (void)pick, (void)best, (void)second;
    return 1;
}

/* A hook removes the replica, as another thread might. The batch stops at once. */
TEST(a_batch_cancels_its_tickets_if_a_later_request_loses_its_last_replica)
{
    kvsched_selector *selector;
    kvsched_selector_options options = selector_options("lor");
    options.custom_policy = &(kvsched_selector_policy){
        sizeof(kvsched_selector_policy), "mine", &selector, equal_score, remove_replica_1,
        .urgency = equal_urgency};
    selector = selector_with(options);
    kvsched_pick picks[] = {{sizeof *picks, (uint64_t[]){0}, 1},
                            {sizeof *picks, (uint64_t[]){2}, 1},
                            {sizeof *picks, (uint64_t[]){1}, 1}};
    kvsched_ticket tickets[3];
    size_t order[3];
    ASSERT(kvsched_selector_pick_batch(selector, picks, 3, 0, tickets, order) == KVSCHED_NOT_FOUND);
    kvsched_selector_counters stats = stats_of(selector, 0);
    ASSERT(stats.picks == 1 && stats.cancels == 1 && stats.outstanding == 0);
    kvsched_selector_destroy(selector);
}

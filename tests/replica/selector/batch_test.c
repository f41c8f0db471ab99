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

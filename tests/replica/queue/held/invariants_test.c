#include "replica/queue/held/invariants.h"

#include "replica/queue/held/held.h"
#include "replica/support.h"

/* Breaks the object in a child process, where the check must then name `condition`. */
#define ASSERT_NOTICES(damage, condition) ASSERT_ABORTS(damage; kvs_held_check(held), condition)

TEST(the_check_notices_wrong_counts_and_lists_and_each_call_runs_it)
{
    kvsched_selector *selector = selector_of("lor");
    kvsched_held *held;
    kvsched_held_request requests[2] = {0};
    ASSERT_OK(kvsched_held_create(NULL, selector, &held, NULL));
    for (int i = 0; i < 2; i++)
        ASSERT_OK(kvsched_held_push(held, &requests[i], &any_of_three));
    kvs_waiter *first = (kvs_waiter *)requests[0].reserved,
               *second = (kvs_waiter *)requests[1].reserved;
    kvs_wait_list *list = KVS_CONTAINER(held->active_lists.next, kvs_wait_list, active_link);
    ASSERT_NOTICES(held->stats.length++, "found.waiters");
    ASSERT_NOTICES(held->options.max_length = 1, "max_length");
    ASSERT_NOTICES(first->held = NULL, "waiter->held == held");
    ASSERT_NOTICES(first->count = 2, "node < waiter->nodes");
    ASSERT_NOTICES((first->sequence = 1, second->sequence = 0), "last_sequence");
    ASSERT_NOTICES(second->nodes[0].link.previous = NULL, "previous == link");
    ASSERT_NOTICES(kvs_list_remove(&first->nodes[1].link), "found.nodes");
    ASSERT_NOTICES(kvs_list_remove(&list->active_link), "listed_as_active");
    ASSERT_NOTICES(kvs_list_init(&list->nodes), "!kvs_list_empty");
    held->stats.sent++;
    ASSERT_ABORTS(kvsched_held_push(held, NULL, NULL), "stats->pushed ==");
    ASSERT_ABORTS(kvsched_held_pop(held, 0, NULL, NULL), "stats->pushed ==");
    ASSERT_ABORTS(kvsched_held_cancel(held, NULL), "stats->pushed ==");
    kvsched_held_destroy(held);
    kvsched_selector_destroy(selector);
}

enum {
    IDS = 6
};

/* Its candidates may repeat, be unknown or tried, or be too many. */
static kvsched_status push_wild_pick(kvsched_held *held, kvsched_held_request *request,
                                     sim_random *random)
{
    uint64_t ids[KVSCHED_MAX_HELD_CANDIDATES + 1];
    for (int i = 0; i < COUNT(ids); i++)
        ids[i] = sim_random_below(random, IDS + 1);
    kvsched_pick pick = {sizeof pick,
                         ids,
                         sim_random_below(random, COUNT(ids) + 1),
                         &ids[2],
                         sim_random_below(random, 2),
                         .hedge = !sim_random_below(random, 20)};
    kvsched_status status = kvsched_held_push(held, request, &pick);
    ASSERT((status == KVSCHED_INVALID) == (pick.hedge || pick.candidate_count == COUNT(ids)));
    return status;
}

/* The checked build runs the consistency check after each of these calls. */
TEST_EACH(random_calls_and_changes_of_replicas_lose_no_request, POLICY_COUNT)
{
    kvsched_selector *selector = selector_of(sim_selector_policy_name(_i));
    kvsched_held *held;
    ASSERT_OK(kvsched_held_create(NULL, selector, &held, NULL));
    kvsched_held_request requests[16] = {0}, *popped;
    kvsched_ticket tickets[COUNT(requests)] = {0};
    bool is_held[COUNT(requests)] = {false};
    sim_random random = {_i};
    uint64_t now_ns = 0;
    for (int step = 0; step < 3000; step++) {
        now_ns = next_wild_time(&random, now_ns);
        uint64_t i = sim_random_below(&random, COUNT(requests)),
                 action = sim_random_below(&random, 12);
        if (action < 4) {
            kvsched_status status = push_wild_pick(held, &requests[i], &random);
            ASSERT(status == KVSCHED_INVALID || (status == KVSCHED_REFUSED) == is_held[i]);
            is_held[i] |= status == KVSCHED_OK;
        } else if (action < 8) {
            kvsched_selector_finish(selector, &tickets[i], action % 4, NULL, now_ns);
            kvsched_status status = kvsched_held_pop(held, now_ns, &popped, &tickets[i]);
            ASSERT(popped ? is_held[popped - requests] : status == KVSCHED_AGAIN);
            ASSERT(status != KVSCHED_OK ||
                   status_of(selector, tickets[i].replica, now_ns).outstanding == 1);
            if (popped)
                is_held[popped - requests] = false;
        } else if (action == 8) {
            ASSERT((kvsched_held_cancel(held, &requests[i]) == KVSCHED_OK) == is_held[i]);
            is_held[i] = false;
        } else if (action == 9) {
            kvsched_selector_remove_replica(selector, i % IDS, NULL);
        } else {
            set_replica(selector, (kvsched_replica){.id = i % IDS, .draining = i > 12}, now_ns);
        }
    }
    /* With no replica left, every request that is still held must come back. */
    for (uint64_t id = 0; id < IDS; id++)
        kvsched_selector_remove_replica(selector, id, NULL);
    while (kvsched_held_pop(held, now_ns, &popped, tickets) == KVSCHED_NOT_FOUND)
        is_held[popped - requests] = false;
    for (int i = 0; i < COUNT(requests); i++)
        ASSERT(!is_held[i]);
    kvsched_held_destroy(held);
    kvsched_selector_destroy(selector);
}

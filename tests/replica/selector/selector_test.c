#include "replica/support.h"

static kvsched_status make_selector(const kvsched_allocator *allocator)
{
    kvsched_selector_options options = selector_options("heron");
    kvsched_selector *selector = NULL;
    options.base.allocator = allocator;
    options.zone = "a";
    kvsched_status status = kvsched_selector_create(&options, &selector, NULL);
    kvsched_selector_destroy(selector);
    return status;
}

TEST(every_allocation_may_fail)
{
    fail_each_allocation(make_selector);
}

TEST_EACH(requests_and_membership_allocate_nothing, POLICY_COUNT)
{
    test_heap heap;
    test_heap_init(&heap);
    kvsched_selector_options options = selector_options(sim_selector_policy_name(_i));
    options.base.allocator = &heap.allocator;
    traffic load = {selector_with(options), .failing = {true}};
    long calls = heap.calls;
    set_replica(load.selector, (kvsched_replica){.id = 9, .zone = "b"}, 0);
    run_traffic(&load, 100 * MS);
    ck_assert_int_eq(heap.calls, calls);
    kvsched_selector_destroy(load.selector);
}

TEST(errors_name_the_bad_setting)
{
    kvsched_error error;
    kvsched_selector *selector;
    kvsched_selector_options options = selector_options("fastest");
    ck_assert_int_eq(kvsched_selector_create(&options, &selector, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "fastest");
    options = selector_options("lor");
    options.custom_policy = &(kvsched_selector_policy){sizeof(kvsched_selector_policy), "mine"};
    ck_assert_int_eq(kvsched_selector_create(&options, &selector, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "score");

    options = selector_options("lor");
    options.max_replicas = 3;
    selector = selector_with(options);
    kvsched_replica replica = {sizeof replica, 1, .weight = -2};
    ck_assert_int_eq(kvsched_selector_set_replica(selector, &replica, 0, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "weight -2");
    replica = (kvsched_replica){sizeof replica, 7};
    ck_assert_int_eq(kvsched_selector_set_replica(selector, &replica, 0, &error), KVSCHED_LIMIT);
    ASSERT_CONTAINS(error.message, "max_replicas is 3");
    ck_assert_int_eq(kvsched_selector_remove_replica(selector, 7, &error), KVSCHED_NOT_FOUND);
    kvsched_selector_destroy(selector);
}

TEST(replicas_are_found_through_any_churn)
{
    kvsched_selector *selector = selector_of("lor");
    sim_random random = {1};
    uint64_t ids[5] = {10, 11, 12, 13, 14};
    for (int i = 0; i < 5; i++)
        set_replica(selector, (kvsched_replica){.id = ids[i]}, 0);
    for (int step = 0; step < 2000; step++) {
        uint64_t *id = &ids[sim_random_below(&random, 5)], old = *id;
        ASSERT_OK(kvsched_selector_remove_replica(selector, old, NULL));
        *id = sim_random_bits(&random);
        set_replica(selector, (kvsched_replica){.id = *id}, 0);
        for (int i = 0; i < 5; i++) {
            kvsched_pick pick = {sizeof pick, (uint64_t[]){old, ids[i]}, 2};
            ASSERT(choice_of(selector, &pick, 0) == ids[i]);
        }
    }
    ck_assert_uint_eq(stats_of(selector, 0).picks, 10000);
    kvsched_selector_destroy(selector);
}

static double score_by_id(void *context, const kvsched_replica_view *view)
{
    /* Hooks may call back in, also where that takes the lock. */
    ck_assert_uint_eq(stats_of(*(kvsched_selector **)context, 0).replicas, 3);
    return 10 - (double)view->id + (double)*(uint64_t *)view->state;
}

static void add_latency(void *context, const kvsched_replica_view *view, kvsched_outcome outcome,
                        uint64_t latency_ns, const kvsched_feedback *feedback)
{
    (void)context, (void)outcome;
    *(uint64_t *)view->state += latency_ns + feedback->queue_length;
}

TEST(a_hosts_policy_decides_and_keeps_state)
{
    kvsched_selector *selector;
    kvsched_selector_options options = selector_options("lor");
    options.custom_policy = &(kvsched_selector_policy){
        sizeof(kvsched_selector_policy), "mine", &selector, score_by_id, .ended = add_latency};
    selector = selector_with(options);
    ck_assert_uint_eq(choice_of(selector, &any_of_three, 0), 2);
    exchange(selector, 2, 0, 5, KVSCHED_OUTCOME_REPLY);
    ck_assert_uint_eq(choice_of(selector, &any_of_three, 0), 1);
    kvsched_selector_destroy(selector);
}

TEST(a_full_selector_still_changes_its_replicas_and_knows_no_other)
{
    kvsched_selector_options options = selector_options("lor");
    options.max_replicas = 3;
    kvsched_selector *selector = selector_with(options);
    kvsched_replica_status status;
    set_replica(selector, (kvsched_replica){.id = 1, .draining = true}, 0);
    ck_assert_int_eq(status_of(selector, 1, 0).health, KVSCHED_REPLICA_DRAINING);
    ASSERT(kvsched_selector_replica_status(selector, 7, 0, &status, sizeof status) ==
           KVSCHED_NOT_FOUND);
    kvsched_selector_destroy(selector);
}

TEST(a_hosts_policy_needs_a_name)
{
    kvsched_selector *selector;
    kvsched_selector_options options = selector_options("lor");
    options.custom_policy =
        &(kvsched_selector_policy){sizeof(kvsched_selector_policy), .score = score_by_id};
    ck_assert_int_eq(kvsched_selector_create(&options, &selector, NULL), KVSCHED_INVALID);
}

#include "replica/queue/invariants.h"

#include <math.h>

#include "replica/queue/queue.h"
#include "replica/support.h"

/* Breaks the queue in a child process, where the check must then name `condition`. */
#define ASSERT_NOTICES(damage, condition) ASSERT_ABORTS(damage; kvs_queue_check(queue), condition)

enum {
    REQUESTS = 8
};

/* Requests 0 and 1 have deadlines, and 6 and 7 are delayed. */
static kvsched_queue *filled_queue(kvsched_request *requests)
{
    kvsched_queue_options options;
    kvsched_queue *queue;
    kvsched_queue_options_init(&options, sizeof options);
    options.policy = "mwf";
    ASSERT_OK(kvsched_queue_create(&options, &queue, NULL));
    for (uint64_t i = 0; i < REQUESTS; i++) {
        requests[i] = (kvsched_request){.service_ns = (i + 1) * MS,
                                        .deadline_ns = i < 2 ? (i + 1) * SECOND : 0};
        ASSERT_OK(kvs_queue_push_delayed(queue, &requests[i], (i + 10) * MS, i < 6 ? 0 : MS));
    }
    return queue;
}

TEST(the_check_notices_wrong_counts_and_links)
{
    kvsched_request requests[REQUESTS];
    kvsched_queue *queue = filled_queue(requests);
    kvs_queue_entry *entry = kvs_entry_of(&requests[3]);
    ASSERT_NOTICES(queue->stats.length++, "length == queue->stats.length");
    ASSERT_NOTICES(entry->service_ns++, "backlog_ns == queue->stats.backlog_ns");
    ASSERT_NOTICES(entry->service_ns = 0, "service_ns >= 1");
    ASSERT_NOTICES(queue->stats.expired++, "stats->pushed ==");
    ASSERT_NOTICES(queue->options.max_length = 7, "max_length");
    ASSERT_NOTICES(queue->options.max_backlog_ns = MS, "max_backlog_ns");
    ASSERT_NOTICES(entry->link.previous = &entry->link, "previous == link");
    ASSERT_NOTICES(entry->is_running = true, "!entry->is_running");
    ASSERT_NOTICES(entry->sequence = 1, "last_sequence");
    ASSERT_NOTICES(queue->is_plain_fifo = true, "is_arrival_order");
    ASSERT_NOTICES(queue->estimator.fixed_ns = NAN, "fixed_ns");
    ASSERT_NOTICES(queue->estimator.ns_per_byte = -1, "ns_per_byte");
    kvsched_queue_destroy(queue);
}

TEST(the_check_notices_a_request_in_the_wrong_tournament)
{
    kvsched_request requests[REQUESTS];
    kvsched_queue *queue = filled_queue(requests);
    kvs_queue_entry *first = kvs_entry_of(&requests[0]), *last = kvs_entry_of(&requests[7]);
    ASSERT_NOTICES(kvs_tournament_remove(&queue->ready, &first->node), "in_ready");
    ASSERT_NOTICES(kvs_tournament_remove(&queue->delayed, &last->node), "in_delayed");
    ASSERT_NOTICES(last->has_deadline = true, "in_deadlines");
    ASSERT_NOTICES(first->has_deadline = false, "entry->has_deadline");
    ASSERT_NOTICES(first->is_delayed = true, "entry->is_delayed ==");
    kvsched_queue_destroy(queue);
}

TEST(the_check_notices_a_damaged_tournament)
{
    kvsched_request requests[REQUESTS];
    kvsched_queue *queue = filled_queue(requests);
    kvs_tournament_node *root = queue->ready.root, *child = root->children[0];
    ASSERT(child && root->winner.node != root);
    ASSERT_NOTICES(child->parent = NULL, "child->parent == node");
    ASSERT_NOTICES(root->priority = 0, "child->priority");
    ASSERT_NOTICES(root->valid_until_ns = 0, "valid_until_ns >= now_ns");
    ASSERT_NOTICES(root->valid_until_ns = KVSCHED_NEVER, "child->valid_until_ns");
    ASSERT_NOTICES(root->own.slope = NAN, "isfinite");
    ASSERT_NOTICES(root->winner.slope *= 2, "winner_played");
    ASSERT_NOTICES(root->winner = root->own, "is_no_lower");
    ASSERT_NOTICES(kvs_entry_of(&requests[1])->deadline_node.key = 1, "->key");
    kvsched_queue_destroy(queue);
}

TEST(each_call_runs_the_check_even_if_it_fails)
{
    kvsched_request requests[REQUESTS];
    kvsched_queue *queue = filled_queue(requests);
    queue->stats.expired++;
    ASSERT_ABORTS(kvsched_queue_push(queue, NULL, 0), "stats->pushed ==");
    ASSERT_ABORTS(kvsched_queue_pop(queue, 0, NULL), "stats->pushed ==");
    ASSERT_ABORTS(kvsched_queue_cancel(queue, NULL), "stats->pushed ==");
    ASSERT_ABORTS(kvsched_queue_finish(queue, requests, 0, NULL), "stats->pushed ==");
    kvsched_queue_destroy(queue);
}

typedef struct tracked_request {
    kvsched_request request;
    enum {
        IDLE,
        WAITING,
        RUNNING
    } state;
} tracked_request;

static void push_wild_request(kvsched_queue *queue, tracked_request *t, sim_random *random,
                              uint64_t now_ns)
{
    static const double weights[] = {0, 1, 0.3, 7, 5e-324, 1e100, -1, 1e101, NAN};
    if (t->state == WAITING) {
        ASSERT(kvsched_queue_push(queue, &t->request, now_ns) == KVSCHED_REFUSED);
        return;
    }
    uint64_t weight = sim_random_below(random, COUNT(weights));
    t->request.weight = weights[weight];
    t->request.size_bytes = wild_number(random);
    t->request.service_ns = wild_number(random);
    t->request.waited_ns = wild_number(random);
    t->request.deadline_ns = sim_random_below(random, 4) ? 0 : now_ns + wild_number(random);
    kvsched_status status = kvsched_queue_push(queue, &t->request, now_ns);
    if (weight > 5 || t->request.waited_ns > INT64_MAX / 2)
        ASSERT(status == KVSCHED_INVALID);
    else
        ASSERT(status == KVSCHED_OK || status == KVSCHED_LIMIT);
    t->state = status == KVSCHED_OK ? WAITING : t->state;
}

/* The checked build runs the consistency check after each of these calls. */
TEST_EACH(random_calls_with_bad_input_and_wild_times_lose_no_request, 3 * QUEUE_KIND_COUNT)
{
    kvsched_queue_options options = queue_options_of_kind(_i % QUEUE_KIND_COUNT);
    options.max_length = _i % 3 ? 0 : 12;
    options.max_backlog_ns = _i % 3 == 1 ? 10000 * SECOND : 0;
    kvsched_queue *queue;
    ASSERT_OK(kvsched_queue_create(&options, &queue, NULL));
    tracked_request all[32] = {0};
    sim_random random = {_i};
    uint64_t now_ns = 0;
    for (int step = 0; step < 3000; step++) {
        now_ns = next_wild_time(&random, now_ns);
        tracked_request *t = &all[sim_random_below(&random, COUNT(all))];
        uint64_t action = sim_random_below(&random, 10);
        kvsched_request *popped;
        if (action < 6) {
            push_wild_request(queue, t, &random, now_ns);
        } else if (action == 6) {
            kvsched_status status = kvsched_queue_pop(queue, now_ns, &popped);
            t = (tracked_request *)popped;
            ASSERT(t ? t->state == WAITING : status == KVSCHED_AGAIN);
            if (t)
                t->state = status == KVSCHED_OK ? RUNNING : IDLE;
        } else {
            kvsched_status status = action == 7
                                        ? kvsched_queue_cancel(queue, &t->request)
                                        : kvsched_queue_finish(queue, &t->request, now_ns, NULL);
            ASSERT(status ==
                   (t->state == (action == 7 ? WAITING : RUNNING) ? KVSCHED_OK : KVSCHED_STALE));
            t->state = status == KVSCHED_OK ? IDLE : t->state;
        }
    }
    for (int i = 0; i < COUNT(all); i++)
        ASSERT((kvsched_queue_cancel(queue, &all[i].request) == KVSCHED_OK) ==
               (all[i].state == WAITING));
    kvsched_queue_destroy(queue);
}

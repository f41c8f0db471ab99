#include <math.h>

#include "replica/support.h"

static kvsched_queue_options options_of(const char *policy, const char *weight)
{
    kvsched_queue_options options;
    kvsched_queue_options_init(&options, sizeof options);
    options.policy = policy;
    options.weight = weight;
    return options;
}

static kvsched_queue *queue_with(kvsched_queue_options options)
{
    kvsched_queue *queue;
    ASSERT_OK(kvsched_queue_create(&options, &queue, NULL));
    return queue;
}

static kvsched_status make_queue(const kvsched_allocator *allocator)
{
    kvsched_queue_options options = options_of("mwf", "host");
    kvsched_queue *queue = NULL;
    options.base.allocator = allocator;
    kvsched_status status = kvsched_queue_create(&options, &queue, NULL);
    kvsched_queue_destroy(queue);
    return status;
}

TEST(every_allocation_may_fail)
{
    fail_each_allocation(make_queue);
}

enum {
    SLOTS = 200
};

/* The tail-latency paper's scan, which the queue must agree with. */
typedef struct model {
    const char *discipline, *weight;
    uint64_t now_ns;
    kvsched_request requests[SLOTS];
    uint64_t pushed_ns[SLOTS]; /* 0 while it is not queued */
} model;

static double expected_weight(const model *m, const kvsched_request *request)
{
    if (!strcmp(m->weight, "flow"))
        return 1;
    if (!strcmp(m->weight, "stretch"))
        return 1 / (double)request->service_ns;
    if (!strcmp(m->weight, "weak-stretch"))
        return 1 / sqrt((double)request->service_ns);
    if (strcmp(m->weight, "host") != 0)
        ck_abort_msg("the model needs a formula for the weight %s", m->weight);
    return request->weight > 0 ? request->weight : 1;
}

/* It is not negative, and the greatest runs first. */
static double urgency(const model *m, int i)
{
    const kvsched_request *r = &m->requests[i];
    double waited = (double)(m->now_ns - m->pushed_ns[i]);
    if (!strcmp(m->discipline, "fifo"))
        return waited;
    if (strcmp(m->discipline, "mwf") != 0)
        ck_abort_msg("the model needs a formula for the discipline %s", m->discipline);
    return expected_weight(m, r) * (waited + (double)r->waited_ns + (double)r->service_ns);
}

static bool has_expired(const model *m, int i)
{
    return m->requests[i].deadline_ns && m->requests[i].deadline_ns <= m->now_ns;
}

static void check_pop(model *m, kvsched_queue *queue)
{
    double most = -1;
    bool late = false;
    for (int i = 0; i < SLOTS; i++) {
        if (m->pushed_ns[i])
            most = fmax(most, urgency(m, i));
        late |= m->pushed_ns[i] && has_expired(m, i);
    }
    kvsched_request *request;
    kvsched_status status = kvsched_queue_pop(queue, m->now_ns, &request);
    ASSERT(status == (most < 0 ? KVSCHED_AGAIN : late ? KVSCHED_TIMED_OUT : KVSCHED_OK));
    if (!request)
        return;
    int i = (int)(request - m->requests);
    ASSERT(m->pushed_ns[i] && (late ? has_expired(m, i) : urgency(m, i) >= most * (1 - 1e-12)));
    m->pushed_ns[i] = 0;
}

/* Each kind of queue runs three times: near time 0, at large times, and at coarse times, which tie.
 */
TEST_EACH(the_order_is_that_of_a_scan, 3 * QUEUE_KIND_COUNT)
{
    static model m;
    int variant = _i / QUEUE_KIND_COUNT;
    kvsched_queue_options options = queue_options_of_kind(_i % QUEUE_KIND_COUNT);
    m = (model){options.policy, options.weight, variant ? UINT64_C(1) << 62 : 1};
    kvsched_queue *queue = queue_with(options);
    sim_random random = {_i};
    uint64_t grain_ns = variant < 2 ? 1 : MS, steps = 3 * MS / grain_ns;
    for (int step = 0; step < 10000; step++) {
        m.now_ns += sim_random_below(&random, steps) * grain_ns;
        uint64_t i = sim_random_below(&random, SLOTS), action = sim_random_below(&random, 10);
        if (action < (step / 1000 % 2 ? 6U : 1U)) {
            check_pop(&m, queue);
        } else if (action == 9) {
            ASSERT(!kvsched_queue_cancel(queue, &m.requests[i]) == !!m.pushed_ns[i]);
            m.pushed_ns[i] = 0;
        } else if (!m.pushed_ns[i]) {
            m.requests[i] = (kvsched_request){
                .service_ns = (1 + sim_random_below(&random, steps << i % 8)) * grain_ns,
                .waited_ns = i % 3 * MS,
                .deadline_ns = i % 16 ? 0 : m.now_ns + 50 * MS,
                .weight = (double)(i % 7)};
            ASSERT_OK(kvsched_queue_push(queue, &m.requests[i], m.now_ns));
            m.pushed_ns[i] = m.now_ns;
        }
    }
    kvsched_queue_destroy(queue);
}

TEST(bounds_refuse_and_change_nothing)
{
    kvsched_queue_options options = options_of("fifo", "flow");
    options.max_length = 2;
    options.max_backlog_ns = 10 * MS;
    kvsched_queue *queue = queue_with(options);
    kvsched_request huge = {.service_ns = SECOND}, small[3] = {{0}}, invalid = {.weight = NAN};
    ASSERT_OK(kvsched_queue_push(queue, &huge, 0));
    ck_assert_int_eq(kvsched_queue_push(queue, &huge, 0), KVSCHED_REFUSED);
    ck_assert_int_eq(kvsched_queue_push(queue, &small[0], 0), KVSCHED_LIMIT);
    ASSERT_OK(kvsched_queue_cancel(queue, &huge));
    ck_assert_int_eq(kvsched_queue_push(queue, &invalid, 0), KVSCHED_INVALID);
    for (int i = 0; i < 3; i++)
        ck_assert_int_eq(kvsched_queue_push(queue, &small[i], 0), i < 2 ? 0 : KVSCHED_LIMIT);
    kvsched_queue_counters stats;
    kvsched_queue_stats(queue, &stats, sizeof stats);
    ASSERT(stats.length == 2 && stats.backlog_ns == 2 * MS && stats.refused == 2);
    kvsched_queue_destroy(queue);

    queue = queue_with(options);
    ASSERT_OK(kvsched_queue_push(queue, &small[0], 0));
    kvsched_queue_destroy(queue);
}

TEST(the_backlog_counts_what_waits_and_the_rest_of_what_runs)
{
    kvsched_queue *queue = queue_with(options_of("fifo", "flow"));
    kvsched_request first = {.service_ns = 10 * MS}, second = {.service_ns = 3 * MS}, *popped;
    kvsched_feedback feedback = {sizeof feedback};
    ASSERT_OK(kvsched_queue_push(queue, &first, 0));
    ASSERT_OK(kvsched_queue_push(queue, &second, 0));
    ASSERT_OK(kvsched_queue_pop(queue, 0, &popped));
    ASSERT_OK(kvsched_queue_finish(queue, NULL, 4 * MS, &feedback));
    ASSERT(feedback.backlog_ns == 9 * MS && feedback.queue_length == 1);
    ck_assert_int_eq(kvsched_queue_cancel(queue, &first), KVSCHED_STALE);
    ASSERT_OK(kvsched_queue_finish(queue, &first, 5 * MS, &feedback));
    ASSERT(feedback.backlog_ns == 3 * MS && feedback.service_ns == 5 * MS);
    ck_assert_int_eq(kvsched_queue_finish(queue, &first, 5 * MS, NULL), KVSCHED_STALE);
    kvsched_queue_destroy(queue);
}

TEST(the_estimator_learns_a_line_through_noise_and_stalls_and_follows_a_change)
{
    kvsched_queue *queue = queue_with(options_of("mwf", "stretch"));
    sim_random random = {1};
    for (int ns_per_byte = 80; ns_per_byte < 1000; ns_per_byte *= 10) {
        for (int i = 1; i <= 3000; i++) {
            kvsched_request request = {.size_bytes = sim_random_below(&random, 100000)}, *popped;
            double ns = (1e6 + ns_per_byte * (double)request.size_bytes) *
                        sim_random_log_normal(&random, i % 700 ? 1 : 1000, 0.1);
            ASSERT_OK(kvsched_queue_push(queue, &request, 0));
            ASSERT_OK(kvsched_queue_pop(queue, 0, &popped));
            ASSERT_OK(kvsched_queue_finish(queue, popped, (uint64_t)ns, NULL));
        }
        kvsched_queue_counters stats;
        kvsched_queue_stats(queue, &stats, sizeof stats);
        ck_assert_double_eq_tol(stats.ns_per_byte / ns_per_byte, 1, 0.07);
        ck_assert_double_eq_tol(stats.fixed_ns, 1e6, 2000 * ns_per_byte);
    }
    kvsched_queue_destroy(queue);
}

TEST(finishing_an_earlier_request_keeps_the_latest_in_the_backlog)
{
    kvsched_queue *queue = queue_with(options_of("fifo", "flow"));
    kvsched_request requests[] = {{.service_ns = 10 * MS}, {.service_ns = 10 * MS}}, *popped;
    kvsched_feedback feedback = {sizeof feedback};
    for (int i = 0; i < 2; i++) {
        ASSERT_OK(kvsched_queue_push(queue, &requests[i], 0));
        ASSERT_OK(kvsched_queue_pop(queue, 0, &popped));
    }
    ASSERT_OK(kvsched_queue_finish(queue, &requests[0], 4 * MS, &feedback));
    ck_assert_uint_eq(feedback.backlog_ns, 6 * MS);
    kvsched_queue_destroy(queue);
}

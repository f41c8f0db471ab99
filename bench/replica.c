/* The cost of a pick and its reply under each policy, compared with a bare atomic LOR; of MWF,
 * compared with the tail-latency paper's scan; and of each queue discipline and weight. */
#include <libkvsched.h>
#include <math.h>
#include <stdatomic.h>

#include "common/table.h"
#include "sim/choices.h"
#include "sim/random.h"
#include "timing.h"

/* The cluster is the paper's. The other values are arbitrary, and keep a run to a few seconds. */
enum {
    SERVERS = 15,
    IN_FLIGHT = 16, /* for each thread */
    PICKS = 100000,
    ROUNDS = 5,
    MAX_QUEUED = 10000,
    TYPICAL_QUEUED = 100,
    POPS = 20000,
    SCANNED_REQUESTS = 10000000,
    SERVICE_TIMES = 1 << 16 /* drawn beforehand */
};

typedef struct counter {
    _Alignas(64) _Atomic uint64_t outstanding;
} counter;

static const uint64_t ring[SERVERS + 2] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 0, 1};

/* Three neighbours on the ring, by Knuth's MMIX generator, which is cheap beside a pick. */
static const uint64_t *next_candidates(uint64_t *random)
{
    *random = *random * 6364136223846793005U + 1442695040888963407U;
    return &ring[(*random >> 32) * SERVERS >> 32];
}

/* The least that a client can do: three loads, an increment and a decrement. */
static void bare_lor(void *context, unsigned thread, uint64_t count)
{
    counter *servers = context;
    uint64_t random = thread, out[IN_FLIGHT] = {0};
    for (uint64_t i = 0; i < count + IN_FLIGHT; i++) {
        if (i >= IN_FLIGHT)
            atomic_fetch_sub(&servers[out[i % IN_FLIGHT]].outstanding, 1);
        if (i >= count)
            continue;
        const uint64_t *ids = next_candidates(&random);
        uint64_t best = 0, least = UINT64_MAX;
        for (int c = 0; c < 3; c++) {
            uint64_t outstanding = atomic_load(&servers[ids[c]].outstanding);
            best = outstanding < least ? ids[c] : best;
            least = outstanding < least ? outstanding : least;
        }
        atomic_fetch_add(&servers[best].outstanding, 1);
        out[i % IN_FLIGHT] = best;
    }
}

static void pick_and_reply(void *selector, unsigned thread, uint64_t count)
{
    uint64_t random = thread, start_ns = bench_now_ns();
    kvsched_ticket out[IN_FLIGHT];
    kvsched_pick pick = {sizeof pick, .candidate_count = 3};
    for (uint64_t i = 0, now_ns = start_ns; i < count + IN_FLIGHT; i++, now_ns += 10) {
        kvsched_ticket *ticket = &out[i % IN_FLIGHT];
        if (i >= IN_FLIGHT &&
            kvsched_selector_finish(selector, ticket, KVSCHED_OUTCOME_REPLY, NULL, now_ns))
            abort();
        pick.candidates = next_candidates(&random);
        if (i < count && kvsched_selector_pick(selector, &pick, now_ns, ticket))
            abort();
    }
}

static void add_selector_row(cli_table *table, const char *policy)
{
    static counter servers[SERVERS];
    kvsched_selector_options options;
    kvsched_selector *selector;
    kvsched_selector_options_init(&options, sizeof options);
    options.policy = policy;
    if (kvsched_selector_create(&options, &selector, NULL))
        abort();
    for (uint64_t id = 0; id < SERVERS; id++)
        kvsched_selector_set_replica(selector, &(kvsched_replica){sizeof(kvsched_replica), id}, 0,
                                     NULL);
    double ns[] = {INFINITY, INFINITY}, bare_ns[] = {INFINITY, INFINITY};
    for (unsigned round = 0; round < 2 * ROUNDS; round++) {
        unsigned i = round % 2;
        bare_ns[i] = fmin(bare_ns[i], bench_ns(bare_lor, servers, i + 1, 4 * (uint64_t)PICKS));
        ns[i] = fmin(ns[i], bench_ns(pick_and_reply, selector, i + 1, PICKS));
    }
    cli_table_row(table, "%s\t%.1f\t%.1f\t%.1fx\t%.1f\t%.1f\t%.1fx", policy, ns[0], bare_ns[0],
                  ns[0] / bare_ns[0], ns[1], bare_ns[1], ns[1] / bare_ns[1]);
    kvsched_selector_destroy(selector);
}

static bool time_selectors(void)
{
    cli_table table = {.align = "l"};
    cli_table_row(&table,
                  "pick and reply, ns\t1 thread\tbare LOR\tratio\t2 threads\tbare LOR\tratio");
    for (size_t i = 0; sim_selector_policy_name(i); i++)
        add_selector_row(&table, sim_selector_policy_name(i));
    return cli_table_print(&table, stdout);
}

/* A server whose queue keeps its length: each request that runs is replaced by a new one. */
typedef struct server {
    size_t length, next_size;
    uint64_t now_ns, scan_now_ns, service_ns[SERVICE_TIMES];
    kvsched_queue *queue;
    kvsched_request requests[MAX_QUEUED];
    struct {
        double weight, service_ns, release_ns;
    } packed[MAX_QUEUED]; /* for the scan */
} server;

static uint64_t next_service_ns(server *s)
{
    return s->service_ns[s->next_size++ % SERVICE_TIMES];
}

static void push(server *s, kvsched_request *request)
{
    request->service_ns = next_service_ns(s);
    if (kvsched_queue_push(s->queue, request, s->now_ns))
        abort();
}

static void serve_by_queue(void *context, unsigned thread, uint64_t count)
{
    (void)thread;
    server *s = context;
    for (kvsched_request *request; count--; push(s, request)) {
        if (kvsched_queue_pop(s->queue, s->now_ns, &request))
            abort();
        s->now_ns += request->service_ns;
    }
}

static void refill(server *s, size_t i)
{
    s->packed[i].service_ns = (double)next_service_ns(s);
    s->packed[i].weight = 1 / s->packed[i].service_ns;
    s->packed[i].release_ns = (double)s->scan_now_ns;
}

static void serve_by_scan(void *context, unsigned thread, uint64_t count)
{
    (void)thread;
    server *s = context;
    while (count--) {
        size_t best = 0;
        double most = 0, now_ns = (double)s->scan_now_ns;
        for (size_t i = 0; i < s->length; i++) {
            double flow =
                s->packed[i].weight * (now_ns + s->packed[i].service_ns - s->packed[i].release_ns);
            if (flow > most)
                most = flow, best = i;
        }
        s->scan_now_ns += (uint64_t)s->packed[best].service_ns;
        refill(s, best);
    }
}

/* Service times are those of the paper's workload: 1 ms, and 80 ns for each byte. */
static server *create_server(const char *discipline, const char *weight, size_t length)
{
    kvsched_queue_options options;
    kvsched_queue_options_init(&options, sizeof options);
    options.policy = discipline;
    options.weight = weight;
    server *s = calloc(1, sizeof *s);
    if (!s || kvsched_queue_create(&options, &s->queue, NULL))
        abort();
    sim_random random = sim_random_start(1, 0);
    for (size_t i = 0; i < SERVICE_TIMES; i++)
        s->service_ns[i] = (uint64_t)(1e6 + 80 * sim_random_weibull(&random, 32000, 0.5));
    for (s->length = 0; s->length < length; s->length++) {
        push(s, &s->requests[s->length]);
        refill(s, s->length);
    }
    return s;
}

static void destroy_server(server *s)
{
    kvsched_queue_destroy(s->queue);
    free(s);
}

static bool time_mwf_against_scan(void)
{
    cli_table table = {.align = "r"};
    cli_table_row(&table, "queued\tmwf pop and push, ns\tscan, ns\tspeed-up");
    for (size_t length = 10; length <= MAX_QUEUED; length *= 10) {
        server *s = create_server("mwf", "stretch", length);
        double queue_ns = INFINITY, scan_ns = INFINITY;
        for (int round = 0; round < ROUNDS; round++) {
            queue_ns = fmin(queue_ns, bench_ns(serve_by_queue, s, 1, POPS));
            scan_ns = fmin(scan_ns, bench_ns(serve_by_scan, s, 1, SCANNED_REQUESTS / length));
        }
        cli_table_row(&table, "%zu\t%.0f\t%.0f\t%.1fx", length, queue_ns, scan_ns,
                      scan_ns / queue_ns);
        destroy_server(s);
    }
    putchar('\n');
    return cli_table_print(&table, stdout);
}

static bool time_disciplines(void)
{
    cli_table table = {.align = "ll"};
    cli_table_row(&table, "discipline\tweight\tpop and push with %d queued, ns", TYPICAL_QUEUED);
    const char *discipline, *weight;
    for (size_t d = 0; (discipline = sim_queue_discipline_name(d)); d++) {
        for (size_t w = 0; (weight = sim_queue_weight_name(w)); w++) {
            server *s = create_server(discipline, weight, TYPICAL_QUEUED);
            double ns = INFINITY;
            for (int round = 0; round < ROUNDS; round++)
                ns = fmin(ns, bench_ns(serve_by_queue, s, 1, POPS));
            cli_table_row(&table, "%s\t%s\t%.0f", discipline, weight, ns);
            destroy_server(s);
        }
    }
    putchar('\n');
    return cli_table_print(&table, stdout);
}

int main(void)
{
    return !(time_selectors() && time_mwf_against_scan() && time_disciplines());
}

/* A limit on weighted latency gives each read a deadline. Releases and deadlines split time into
 * intervals, and the limit can be met if all work can flow
 *
 *     source -> read -> (read, interval) -> (server, interval) -> sink
 *
 * where the last three edges carry an interval's length: a read runs in one place at a time, and a
 * server runs one read. With equal servers, that is the linear program in section 5.2 of the
 * tail-latency paper. */
#include "sim/replica/bound.h"

#include <math.h>
#include <stdlib.h>

#include "sim/replica/max_flow.h"

enum {
    MAX_EDGES = 16000000 /* an arbitrary bound on memory: about 500 MB of arcs */
};

/* The search ends when its bracket is within this ratio, which is the 0.5% that bound.h promises.
 */
static const double PRECISION = 1.005;

/* Until a limit can be met, each is this many times the last. It is an arbitrary small step, as a
 * higher limit makes a larger graph. */
static const double LIMIT_GROWTH = 1.5;

/* An arbitrary bound that keeps a deadline within 64 bits. */
static const double MAX_ALLOWED_NS = 1e18;

typedef struct problem {
    const sim_replica_options *options;
    const sim_reads *workload;
    sim_metric metric;
    uint64_t times[2 * SIM_BOUND_MAX_READS]; /* releases and deadlines, sorted */
    size_t time_count;
    struct {
        size_t first, end;
    } intervals[SIM_BOUND_MAX_READS]; /* in which each read may run */
    size_t pair_count;                /* (read, interval) pairs */
} problem;

static uint64_t service_of(const problem *p, size_t read)
{
    return sim_service_ns(p->options, p->workload->reads[read].size_bytes);
}

/* The request's and the reply's delays are subtracted from the time allowed. That is rounded up, so
 * that rounding can only lower the bound. */
static uint64_t deadline_of(const problem *p, size_t read, double limit)
{
    double allowed_ns = ceil(limit * 1e6 / sim_weight(p->metric, service_of(p, read))) + 1;
    return p->workload->reads[read].time_ns + (uint64_t)fmin(allowed_ns, MAX_ALLOWED_NS) -
           2 * sim_delay_ns(p->options);
}

static size_t index_of(const problem *p, uint64_t time_ns)
{
    const uint64_t *found =
        bsearch(&time_ns, p->times, p->time_count, sizeof time_ns, sim_compare_u64);
    return (size_t)(found - p->times);
}

static void split_into_intervals(problem *p, double limit)
{
    size_t count = p->workload->count;
    for (size_t read = 0; read < count; read++) {
        p->times[2 * read] = p->workload->reads[read].time_ns;
        p->times[2 * read + 1] = deadline_of(p, read, limit);
    }
    p->time_count = 2 * count;
    qsort(p->times, p->time_count, sizeof *p->times, sim_compare_u64);
    p->pair_count = 0;
    for (size_t read = 0; read < count; read++) {
        p->intervals[read].first = index_of(p, p->workload->reads[read].time_ns);
        p->intervals[read].end = index_of(p, deadline_of(p, read, limit));
        p->pair_count += p->intervals[read].end - p->intervals[read].first;
    }
}

/* Edges go in backwards, so that early reads try early intervals first, which leaves little to
 * undo. Returns the work that has to flow. */
static uint64_t build_graph(const problem *p, sim_graph *graph)
{
    size_t servers = p->options->servers, node = SIM_FIRST_NODE + p->time_count * servers;
    uint64_t work_ns = 0;
    for (size_t read = p->workload->count; read--;) {
        size_t read_node = node++;
        work_ns += service_of(p, read);
        sim_graph_add(graph, SIM_SOURCE, read_node, service_of(p, read));
        for (size_t interval = p->intervals[read].end; interval-- > p->intervals[read].first;
             node++) {
            uint64_t length_ns = p->times[interval + 1] - p->times[interval];
            sim_graph_add(graph, read_node, node, length_ns);
            for (uint64_t i = 0; i < p->options->replicas; i++) {
                uint64_t server = sim_server_of_key(p->options, p->workload->reads[read].key, i);
                sim_graph_add(graph, node, SIM_FIRST_NODE + interval * servers + server, length_ns);
            }
        }
    }
    for (size_t interval = 0; interval + 1 < p->time_count; interval++)
        for (size_t server = 0; server < servers; server++)
            sim_graph_add(graph, SIM_FIRST_NODE + interval * servers + server, SIM_SINK,
                          p->times[interval + 1] - p->times[interval]);
    return work_ns;
}

static kvsched_status try_limit(problem *p, double limit, bool *met, kvsched_error *error)
{
    split_into_intervals(p, limit);
    size_t other_nodes = p->workload->count + p->time_count * p->options->servers;
    size_t edges = other_nodes + p->pair_count * (1 + p->options->replicas);
    if (edges > MAX_EDGES)
        return sim_replica_fail(error, KVSCHED_LIMIT,
                                "too many reads overlap for the bound; lower --requests");
    sim_graph graph;
    bool made = sim_graph_init(&graph, SIM_FIRST_NODE + other_nodes + p->pair_count, edges);
    if (made) {
        uint64_t work_ns = build_graph(p, &graph);
        *met = sim_graph_max_flow(&graph) == work_ns;
    }
    sim_graph_free(&graph);
    return made ? KVSCHED_OK : sim_replica_fail(error, KVSCHED_NO_MEMORY, "out of memory");
}

/* The greatest weighted latency if no read had to wait. */
static double least_limit(const problem *p)
{
    double limit = 0;
    for (size_t read = 0; read < p->workload->count; read++) {
        uint64_t service_ns = service_of(p, read);
        double latency_ms = (double)(service_ns + 2 * sim_delay_ns(p->options)) / 1e6;
        limit = fmax(limit, latency_ms * sim_weight(p->metric, service_ns));
    }
    return limit;
}

kvsched_status sim_replica_bound(const sim_replica_options *options, const sim_reads *workload,
                                 sim_metric metric, double *bound, kvsched_error *error)
{
    if (workload->count > SIM_BOUND_MAX_READS)
        return sim_replica_fail(error, KVSCHED_LIMIT,
                                "the bound takes at most %d reads, not %zu; try --requests 1200",
                                SIM_BOUND_MAX_READS, workload->count);
    problem p = {options, workload, metric};
    double low = least_limit(&p), high = INFINITY;
    for (double limit = low; high > low * PRECISION;) {
        bool met = false;
        if (try_limit(&p, limit, &met, error) != KVSCHED_OK)
            return error->status;
        *(met ? &high : &low) = limit;
        limit = isinf(high) ? LIMIT_GROWTH * low : sqrt(low * high);
    }
    *bound = low;
    return KVSCHED_OK;
}

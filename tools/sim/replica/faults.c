#include "sim/replica/faults.h"

#include "sim/random.h"

enum {
    FIRST_PAUSE_STREAM = 2 /* of the seed's random streams; the workload uses 0 and 1 */
};

/* Whether a server is one of `count` that are spread evenly around the ring. */
static bool is_affected(const sim_replica_options *options, uint64_t server, uint64_t count)
{
    return server * count % options->servers < count;
}

static uint64_t pause_start_ns(const sim_replica_options *options, uint64_t server, uint64_t period)
{
    sim_random random =
        sim_random_start(options->seed, FIRST_PAUSE_STREAM + period * options->servers + server);
    return period * options->pause_every_ns +
           sim_random_below(&random, options->pause_every_ns - options->pause_ns);
}

/* The first time outside a pause at which the server has run for another `work_ns`. */
static uint64_t finish_with_pauses_ns(const sim_replica_options *options, uint64_t server,
                                      uint64_t now_ns, uint64_t work_ns)
{
    if (!is_affected(options, server, options->pausing))
        return now_ns + work_ns;
    for (uint64_t period = now_ns / options->pause_every_ns;; period++) {
        uint64_t start_ns = pause_start_ns(options, server, period);
        if (now_ns + work_ns < start_ns)
            return now_ns + work_ns;
        if (now_ns < start_ns + options->pause_ns) {
            work_ns -= now_ns < start_ns ? start_ns - now_ns : 0;
            now_ns = start_ns + options->pause_ns;
        }
    }
}

uint64_t sim_unpaused_at_ns(const sim_replica_options *options, uint64_t server, uint64_t now_ns)
{
    return finish_with_pauses_ns(options, server, now_ns, 0);
}

uint64_t sim_done_at_ns(const sim_replica_options *options, uint64_t server, uint64_t start_ns,
                        uint64_t size_bytes)
{
    uint64_t work_ns = sim_service_ns(options, size_bytes);
    if (is_affected(options, server, options->slow))
        work_ns = (uint64_t)((double)work_ns * options->slowdown);
    return finish_with_pauses_ns(options, server, start_ns, work_ns);
}

bool sim_is_failing(const sim_replica_options *options, const sim_reads *workload, uint64_t server,
                    uint64_t now_ns)
{
    uint64_t since_ns = now_ns - workload->start_ns, third_ns = workload->span_ns / 3;
    return is_affected(options, server, options->failing) && since_ns >= third_ns &&
           since_ns < 2 * third_ns;
}

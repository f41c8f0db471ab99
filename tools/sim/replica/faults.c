#include "sim/replica/faults.h"

#include "sim/random.h"

static bool is_among(const sim_replica_options *options, uint64_t server, uint64_t count)
{
    return server * count % options->servers < count;
}

static uint64_t pause_start_ns(const sim_replica_options *options, uint64_t server, uint64_t period)
{
    sim_random random = sim_random_start(options->seed, 2 + period * options->servers + server);
    return period * options->pause_every_ns +
           sim_random_below(&random, options->pause_every_ns - options->pause_ns);
}

/* When a server has been awake for `work_ns` more, and is awake. */
static uint64_t around_pauses(const sim_replica_options *options, uint64_t server, uint64_t now_ns,
                              uint64_t work_ns)
{
    if (!is_among(options, server, options->pausing))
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

uint64_t sim_awake_at_ns(const sim_replica_options *options, uint64_t server, uint64_t now_ns)
{
    return around_pauses(options, server, now_ns, 0);
}

uint64_t sim_done_at_ns(const sim_replica_options *options, uint64_t server, uint64_t start_ns,
                        uint64_t size_bytes)
{
    uint64_t work_ns = sim_service_ns(options, size_bytes);
    if (is_among(options, server, options->slow))
        work_ns = (uint64_t)((double)work_ns * options->slowdown);
    return around_pauses(options, server, start_ns, work_ns);
}

bool sim_is_failing(const sim_replica_options *options, const sim_reads *workload, uint64_t server,
                    uint64_t now_ns)
{
    uint64_t since_ns = now_ns - workload->start_ns, third_ns = workload->span_ns / 3;
    return is_among(options, server, options->failing) && since_ns >= third_ns &&
           since_ns < 2 * third_ns;
}

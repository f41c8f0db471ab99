#include "sim/iops/trace.h"

#include "sim/events.h"

#define NS_PER_SECOND UINT64_C(1000000000)

/* An arbitrary bound on the volume's busy time. A large I/O goes in pieces of 1/16 s, so this also
 * bounds the steps of a run. */
static const double MAX_SECONDS = 1e7;

static void record_sent(void *rows, sim_event arrival, uint64_t sent_ns, uint64_t done_ns)
{
    (void)done_ns;
    ((sim_io_row *)rows)[arrival.value].sent_ns = sent_ns;
}

static bool takes_too_long(const sim_io_host *host, const sim_io_row *rows, size_t count)
{
    double bytes = 0;
    for (size_t row = 0; row < count; row++)
        bytes += (double)rows[row].size_bytes;
    double tokens = (double)count + bytes / (double)host->unit_bytes;
    return tokens > MAX_SECONDS * host->result.paid_iops ||
           (host->bandwidth > 0 && bytes > MAX_SECONDS * host->bandwidth);
}

static void replay(sim_io_host *host, const sim_io_row *rows, size_t count)
{
    sim_events arrivals = {0};
    uint64_t last_ns = 0;
    for (size_t row = 0; row < count; row++) {
        sim_events_push(&arrivals, (sim_event){rows[row].time_ns, .value = row});
        last_ns = rows[row].time_ns > last_ns ? rows[row].time_ns : last_ns;
    }
    /* A trace may count from any epoch. */
    host->from_ns = count ? sim_events_next_ns(&arrivals) / NS_PER_SECOND * NS_PER_SECOND : 0;
    host->to_ns = (last_ns / NS_PER_SECOND + 1) * NS_PER_SECOND;
    host->out_of_memory |= arrivals.out_of_memory;
    for (sim_event arrival; arrivals.count || host->next_ns != KVSCHED_NEVER;) {
        if (host->next_ns <= sim_events_next_ns(&arrivals)) {
            sim_io_host_poll(host, host->next_ns);
        } else if (sim_events_pop(&arrivals, &arrival)) {
            const sim_io_row *row = &rows[arrival.value];
            kvsched_io io = {.size_bytes = row->size_bytes, .priority = row->priority};
            sim_io_host_submit(host, row->time_ns, io, arrival);
        }
    }
    sim_events_free(&arrivals);
}

kvsched_status sim_io_trace_run(const sim_io_setup *setup, sim_io_row *rows, size_t count,
                                sim_io_result *result, kvsched_error *error)
{
    sim_io_host host = {.on_sent = record_sent, .context = rows};
    kvsched_status status = sim_io_host_open(&host, setup, error);
    if (status != KVSCHED_OK)
        return status;
    bool too_long = takes_too_long(&host, rows, count);
    replay(&host, rows, too_long ? 0 : count);
    status = sim_io_host_close(&host, result, error);
    return too_long ? sim_io_fail(error, KVSCHED_LIMIT,
                                  "the trace would keep this volume busy for over 10,000,000 s, "
                                  "the most that is simulated")
                    : status;
}

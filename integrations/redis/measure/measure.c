#include "measure/measure.h"

#include <math.h>
#include <stdlib.h>

#include "client/connection.h"
#include "client/info.h"
#include "common/terminal.h"
#include "measure/apportion.h"
#include "measure/commands.h"
#include "measure/monitor.h"
#include "measure/sizes.h"
#include "measure/slot_stats.h"
#include "topology/cluster.h"
#include "topology/verify.h"
#include "util/clock.h"
#include "util/error.h"
#include "util/memory.h"

#define OR_MONITOR "add --monitor to sample its commands with a short MONITOR"

enum {
    MAX_INTERVALS = 3, /* arbitrary: the tries at an interval in which no counter is reset */
    PROGRESS_NS = 100 * MILLISECOND_NS /* between updates of the progress bar */
};

typedef struct shard_reading {
    redisReply *info; /* NULL for a shard with no slots */
    uint64_t at_ns;
} shard_reading;

typedef struct reading {
    shard_reading *shards;
    slot_counters *counters;
} reading;

static void free_reading(reading *r, const cluster *c)
{
    for (size_t i = 0; r->shards && i < c->shard_count; i++)
        freeReplyObject(r->shards[i].info);
    free(r->shards);
    free(r->counters);
    *r = (reading){0};
}

static bool read_counters(measure_state *m, cluster *c, size_t index, bool may_monitor, reading *r)
{
    static const char name[] = "CLUSTER SLOT-STATS";
    connection *conn = &c->shards[index].connection;
    if (!connection_send(conn, "CLUSTER SLOT-STATS SLOTSRANGE 0 %d", SLOT_COUNT - 1) ||
        !connection_read(conn, name))
        return false;
    stats_support support = slot_stats_parse(conn->reply, c, index, r->counters);
    if (support == STATS_ON)
        return true;
    if (may_monitor && (support != STATS_FAILED || reply_is_error(conn->reply, "NOPERM")))
        return m->uses_monitor = true;
    if (support == STATS_OFF)
        return FAIL("%s has its slot statistics off: run CONFIG SET cluster-slot-stats-enabled yes "
                    "(from Redis 8.6, \"cpu net\" for yes) on every primary, or " OR_MONITOR,
                    conn->address.text);
    if (support == STATS_UNKNOWN)
        return FAIL("%s has no %s, which came in Valkey 8.0 and Redis 8.2: " OR_MONITOR,
                    conn->address.text, name);
    return connection_fail_with_reply(conn, name);
}

static bool take_reading(measure_state *m, cluster *c, bool may_monitor, reading *r)
{
    r->shards = xcalloc(c->shard_count, sizeof *r->shards);
    r->counters = xcalloc(SLOT_COUNT, sizeof *r->counters);
    for (size_t i = 0; i < c->shard_count; i++) {
        connection *conn = &c->shards[i].connection;
        if (!cluster_slots_of(c, i))
            continue;
        if (!connection_call(conn, REDIS_REPLY_STRING, "INFO all"))
            return false;
        r->shards[i] = (shard_reading){connection_take_reply(conn), now_ns()};
        if (!m->uses_monitor && !read_counters(m, c, i, may_monitor, r))
            return false;
    }
    return true;
}

static void wait_interval(uint64_t interval_ns)
{
    uint64_t start_ns = now_ns(), end_ns = start_ns + interval_ns;
    for (uint64_t now; (now = now_ns()) < end_ns;) {
        cli_progress("measuring", (double)(now - start_ns) / (double)interval_ns);
        sleep_until(now + PROGRESS_NS < end_ns ? now + PROGRESS_NS : end_ns);
    }
}

static double seconds_between(const shard_reading *a, const shard_reading *b)
{
    return (double)(b->at_ns - a->at_ns) / SECOND_NS;
}

static double counter_delta(const shard_reading *a, const shard_reading *b, const char *counter)
{
    return (double)info_number(b->info->str, counter) - (double)info_number(a->info->str, counter);
}

/* Returns a shard whose counters were reset, or NULL. */
static const shard *compute_rates(const measure_state *m, cluster *c, const reading *earlier,
                                  const reading *later)
{
    for (size_t i = 0; i < c->shard_count; i++) {
        const shard_reading *a = &earlier->shards[i], *b = &later->shards[i];
        shard *s = &c->shards[i];
        s->commands = s->commands_per_s = 0;
        if (!a->info)
            continue;
        s->commands = counter_delta(a, b, "total_commands_processed");
        s->commands_per_s = s->commands / seconds_between(a, b);
        /* Connections accumulate slowly, so their count shows a reset even after new traffic has
         * brought the count of commands back up. */
        if (s->commands < 0 || counter_delta(a, b, "total_connections_received") < 0)
            return s;
        if (!m->uses_monitor &&
            !slot_stats_rates(c, i, earlier->counters, later->counters, seconds_between(a, b)))
            return s;
    }
    return NULL;
}

static bool read_twice(measure_state *m, cluster *c, const settings *s, reading *earlier,
                       reading *later)
{
    if (!take_reading(m, c, s->monitor, later))
        return false;
    for (int interval = 1;; interval++) {
        free_reading(earlier, c);
        *earlier = *later;
        wait_interval(s->interval_ns);
        if (!take_reading(m, c, s->monitor, later))
            return false;
        const shard *reset = compute_rates(m, c, earlier, later);
        if (!reset)
            return true;
        if (interval == MAX_INTERVALS)
            return FAIL("the counters of %s keep being reset; try a shorter --interval",
                        shard_name(reset));
        cli_warn("the counters of %s were reset; measuring again", shard_name(reset));
    }
}

/* What a shard did for its clients in a second, while no MONITOR slowed it. */
static void read_totals(const command_table *table, const shard_reading *a, const shard_reading *b,
                        double *totals)
{
    totals[SAMPLED_CPU] = commands_cost_between(table, a->info->str, b->info->str);
    totals[SAMPLED_IN] = counter_delta(a, b, "total_net_input_bytes");
    totals[SAMPLED_OUT] = counter_delta(a, b, "total_net_output_bytes") -
                          counter_delta(a, b, "total_net_repl_output_bytes") - (double)a->info->len;
    for (int q = 0; q < SAMPLED_QUANTITIES; q++)
        totals[q] = totals[SAMPLED_CPU] > 0 ? fmax(0, totals[q]) / seconds_between(a, b) : 0;
}

static bool sample_rates(cluster *c, const settings *s, const reading *earlier,
                         const reading *later)
{
    command_table table = {0};
    slot_sample *samples = xcalloc(SLOT_COUNT, sizeof *samples);
    for (size_t i = 0; i < c->shard_count; i++)
        if (later->shards[i].info)
            commands_add(&table, later->shards[i].info->str);
    bool ok = commands_describe(&table, &c->shards[c->slots->owner].connection) &&
              monitor_sample(c, &table, s->monitor_ns, samples);
    for (size_t i = 0; ok && i < c->shard_count; i++) {
        double totals[SAMPLED_QUANTITIES];
        if (!later->shards[i].info)
            continue;
        read_totals(&table, &earlier->shards[i], &later->shards[i], totals);
        apportion_load(c, i, samples, totals);
    }
    free(table.commands);
    free(samples);
    return ok;
}

/* It runs outside the interval, as its commands would count as load. */
static bool read_memory(measure_state *m, cluster *c, const slot_counters *counters)
{
    if (!m->sizes_estimated && !sizes_estimate_slots(c))
        return false;
    m->sizes_estimated = true;
    for (unsigned i = 0; i < SLOT_COUNT; i++)
        if (counters[i].memory_bytes)
            c->slots[i].bytes = counters[i].memory_bytes;
    for (size_t i = 0; i < c->shard_count; i++)
        if (!c->shards[i].emptied && !shard_refresh(&c->shards[i]))
            return false;
    return true;
}

bool measure(measure_state *m, cluster *c, const settings *s)
{
    reading earlier = {0}, later = {0};
    bool ok = read_twice(m, c, s, &earlier, &later) && read_memory(m, c, later.counters) &&
              (!m->uses_monitor || sample_rates(c, s, &earlier, &later)) && verify_topology(c);
    free_reading(&earlier, c);
    free_reading(&later, c);
    cli_progress_clear();
    return ok;
}

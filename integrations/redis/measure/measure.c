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
    MAX_INTERVALS = 3,
    PROGRESS_NS = 100000000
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

static bool read_counters(measurer *m, cluster *c, size_t index, bool may_monitor, reading *r)
{
    static const char name[] = "CLUSTER SLOT-STATS";
    server *s = &c->shards[index].server;
    if (!server_send(s, "CLUSTER SLOT-STATS SLOTSRANGE 0 %d", SLOT_COUNT - 1) ||
        !server_read(s, name))
        return false;
    stats_support support = slot_stats_parse(s->reply, c, index, r->counters);
    if (support == STATS_ON)
        return true;
    if (may_monitor && (support != STATS_FAILED || reply_is_error(s->reply, "NOPERM")))
        return m->monitors = true;
    if (support == STATS_OFF)
        return FAIL("%s has its slot statistics off: run CONFIG SET cluster-slot-stats-enabled yes "
                    "(from Redis 8.6, \"cpu net\" for yes) on every primary, or " OR_MONITOR,
                    s->address.text);
    if (support == STATS_UNKNOWN)
        return FAIL("%s has no %s, which came in Valkey 8.0 and Redis 8.2: " OR_MONITOR,
                    s->address.text, name);
    return server_reject(s, name);
}

static bool take_reading(measurer *m, cluster *c, bool may_monitor, reading *r)
{
    r->shards = allocate(c->shard_count, sizeof *r->shards);
    r->counters = allocate(SLOT_COUNT, sizeof *r->counters);
    for (size_t i = 0; i < c->shard_count; i++) {
        server *s = &c->shards[i].server;
        if (!cluster_slots_of(c, i))
            continue;
        if (!server_ask(s, REDIS_REPLY_STRING, "INFO all"))
            return false;
        r->shards[i] = (shard_reading){server_take(s), now_ns()};
        if (!m->monitors && !read_counters(m, c, i, may_monitor, r))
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
    return (double)(b->at_ns - a->at_ns) / 1e9;
}

static double rise(const shard_reading *a, const shard_reading *b, const char *counter)
{
    return (double)info_number(b->info->str, counter) - (double)info_number(a->info->str, counter);
}

/* Returns a shard whose counters were reset, or NULL. */
static const shard *take_differences(const measurer *m, cluster *c, const reading *earlier,
                                     const reading *later)
{
    for (size_t i = 0; i < c->shard_count; i++) {
        const shard_reading *a = &earlier->shards[i], *b = &later->shards[i];
        shard *s = &c->shards[i];
        s->commands = s->commands_per_s = 0;
        if (!a->info)
            continue;
        s->commands = rise(a, b, "total_commands_processed");
        s->commands_per_s = s->commands / seconds_between(a, b);
        /* These only rise with time, so they show a reset that traffic has since made up for. */
        if (s->commands < 0 || rise(a, b, "total_connections_received") < 0)
            return s;
        if (!m->monitors &&
            !slot_stats_rates(c, i, earlier->counters, later->counters, seconds_between(a, b)))
            return s;
    }
    return NULL;
}

static bool read_twice(measurer *m, cluster *c, const settings *s, reading *earlier, reading *later)
{
    if (!take_reading(m, c, s->monitor, later))
        return false;
    for (int interval = 1;; interval++) {
        free_reading(earlier, c);
        *earlier = *later;
        wait_interval(s->interval_ns);
        if (!take_reading(m, c, s->monitor, later))
            return false;
        const shard *reset = take_differences(m, c, earlier, later);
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
    totals[SAMPLED_IN] = rise(a, b, "total_net_input_bytes");
    totals[SAMPLED_OUT] = rise(a, b, "total_net_output_bytes") -
                          rise(a, b, "total_net_repl_output_bytes") - (double)a->info->len;
    for (int q = 0; q < SAMPLED_QUANTITIES; q++)
        totals[q] = totals[SAMPLED_CPU] > 0 ? fmax(0, totals[q]) / seconds_between(a, b) : 0;
}

static bool sample_rates(cluster *c, const settings *s, const reading *earlier,
                         const reading *later)
{
    command_table table = {0};
    slot_sample *samples = allocate(SLOT_COUNT, sizeof *samples);
    for (size_t i = 0; i < c->shard_count; i++)
        if (later->shards[i].info)
            commands_add(&table, later->shards[i].info->str);
    bool fine = commands_describe(&table, &c->shards[c->slots->owner].server) &&
                monitor_sample(c, &table, s->monitor_ns, samples);
    for (size_t i = 0; fine && i < c->shard_count; i++) {
        double totals[SAMPLED_QUANTITIES];
        if (!later->shards[i].info)
            continue;
        read_totals(&table, &earlier->shards[i], &later->shards[i], totals);
        monitor_share_out(c, i, samples, totals);
    }
    free(table.commands);
    free(samples);
    return fine;
}

/* It runs outside the interval, as its commands would count as load. */
static bool read_memory(measurer *m, cluster *c, const slot_counters *counters)
{
    if (!m->surveyed && !sizes_survey(c))
        return false;
    m->surveyed = true;
    for (unsigned i = 0; i < SLOT_COUNT; i++)
        if (counters[i].memory_bytes)
            c->slots[i].bytes = counters[i].memory_bytes;
    for (size_t i = 0; i < c->shard_count; i++)
        if (!c->shards[i].retired && !shard_refresh(&c->shards[i]))
            return false;
    return true;
}

bool measure(measurer *m, cluster *c, const settings *s)
{
    reading earlier = {0}, later = {0};
    bool fine = read_twice(m, c, s, &earlier, &later) && read_memory(m, c, later.counters) &&
                (!m->monitors || sample_rates(c, s, &earlier, &later)) && watch_all(c);
    free_reading(&earlier, c);
    free_reading(&later, c);
    cli_progress_clear();
    return fine;
}

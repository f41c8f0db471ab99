/* kvsched-redis: measure, plan, and with --apply move slots and measure again.
 * docs/redis-reference.md describes the folders. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "cli/node_flags.h"
#include "cli/settings.h"
#include "common/arguments.h"
#include "common/terminal.h"
#include "measure/measure.h"
#include "migrate/executor.h"
#include "migrate/protocol.h"
#include "plan/imbalance.h"
#include "plan/model.h"
#include "plan/planner.h"
#include "report/html.h"
#include "report/json.h"
#include "report/report.h"
#include "report/sections.h"
#include "report/text.h"
#include "topology/cluster.h"
#include "topology/discover.h"
#include "topology/topology.h"
#include "util/error.h"
#include "util/interrupt.h"
#include "util/memory.h"

enum {
    EXIT_INTERRUPTED = 128 + SIGINT /* as a shell reports it */
};

typedef struct run {
    const settings *settings;
    cluster *cluster;
    measure_state measure_state;
    executor executor;
    report report;
    bool prints_text;
} run;

static bool complete_open_slots(run *r)
{
    size_t *completed = &r->report.completed_open_slots;
    bool ok = true;
    for (size_t i = 0; ok && i < r->cluster->open_count; i++)
        if (r->cluster->open_slots[i].target_is_down)
            ok = migration_restore_owner(r->cluster, &r->cluster->open_slots[i]);
    defer_interrupts(true);
    while (ok && !interrupted() && *completed < r->cluster->open_count) {
        ok = executor_resume(&r->executor, &r->cluster->open_slots[*completed]);
        *completed += ok;
    }
    defer_interrupts(false);
    return ok;
}

static bool start(run *r)
{
    const settings *s = r->settings;
    r->report.cluster = r->cluster = cluster_discover(&s->seed, &s->login);
    if (!r->cluster || !node_flags_apply(s, r->cluster))
        return false;
    r->executor = (executor){r->cluster, s, {s->rate_bytes}, {s->max_moves, s->max_bytes}};
    bool ok = !s->apply || (migration_check_permissions(r->cluster) && complete_open_slots(r));
    if (r->prints_text)
        report_write_open_slots(&text_writer, &r->report);
    return ok;
}

static bool apply_moves(run *r, round_result *round)
{
    bool ok = true;
    defer_interrupts(true);
    for (size_t i = 0; ok && !interrupted() && i < round->move_count; i++) {
        slot_move *move = &round->moves[i];
        ok = executor_move(&r->executor, move);
        r->report.moved_slots += move->done;
        r->report.moved_bytes += move->done ? (uint64_t)move->load[MEMORY] : 0;
        if (move->done || move->skipped)
            report_write_move(&progress_writer, &r->report, move);
    }
    defer_interrupts(false);
    return ok;
}

/* Only a warning, as a drained primary may take long to load its new primary's data. */
static void wait_for_agreement(const cluster *c)
{
    topology *topo = topology_fetch(&c->seed, c->login);
    if (!topo)
        cli_warn("after the moves, %s", error_message());
    topology_free(topo);
}

/* Moves that didn't help show that the load shifts faster than it can be followed. */
static bool needs_plan(const run *r, const round_result *round)
{
    bool first = r->report.round_count == 1;
    if (r->report.round_count > r->settings->rounds)
        return false;
    return is_draining(r->cluster) || (round->verdict == VERDICT_UNEVEN &&
                                       (first || r->settings->drain ||
                                        round->measured.imbalance < round[-1].measured.imbalance));
}

/* Measures and plans. NULL on failure. */
static round_result *next_round(run *r)
{
    const settings *s = r->settings;
    report *out = &r->report;
    if (!measure(&r->measure_state, r->cluster, s))
        return NULL;
    out->sampled = r->measure_state.uses_monitor;
    APPEND(out->rounds, out->round_count, evaluate_round(r->cluster, s));
    round_result *round = &out->rounds[out->round_count - 1];
    if (needs_plan(r, round) && !plan_round(round, r->cluster, s, r->executor.remaining))
        return NULL;
    if (s->save_cluster && out->round_count == 1 && !model_save(r->cluster, s, s->save_cluster))
        return NULL;
    if (r->prints_text)
        report_write_round(&text_writer, out, round);
    return round;
}

static bool balance_cluster(run *r)
{
    if (!start(r))
        return false;
    while (!interrupted()) {
        round_result *round = next_round(r);
        if (!round || !r->settings->apply)
            return round != NULL;
        /* A script must not go on to remove a node that still has keys. */
        if (!round->move_count)
            return !is_draining(r->cluster) || FAIL("a primary named by --drain still has slots");
        if (!apply_moves(r, round))
            return false;
        if (!interrupted())
            wait_for_agreement(r->cluster);
    }
    return true;
}

static int run_with(const settings *s)
{
    run r = {s, .prints_text = !strcmp(s->format, "text")};
    r.report =
        (report){.tolerance = s->tolerance, .rate_bytes = s->rate_bytes, .applying = s->apply};
    memcpy(r.report.balanced, s->balanced, sizeof s->balanced);
    bool ok = balance_cluster(&r);
    r.report.error = ok ? NULL : error_message();
    r.report.interrupted = interrupted();
    if (r.prints_text)
        report_write_summary(&text_writer, &r.report);
    else
        ok &= (strcmp(s->format, "html") ? report_print_json : report_print_html)(&r.report);
    if (!ok)
        cli_error("%s", error_message());
    report_free(&r.report);
    cluster_free(r.cluster);
    return !ok ? EXIT_FAILURE : interrupted() ? EXIT_INTERRUPTED : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    settings s;
    cli_program = "kvsched-redis";
    signal(SIGPIPE, SIG_IGN);
    setvbuf(stdout, NULL, _IOLBF, 0);
    int status = settings_read(&s, argc - 1, argv + 1);
    if (status == CLI_CONTINUE)
        status = run_with(&s);
    settings_free(&s);
    return cli_finish(status);
}

/* kvsched-redis: measure, plan, and with --apply move slots and measure again. */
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
    EXIT_INTERRUPTED = 130
};

typedef struct run {
    const settings *settings;
    cluster *cluster;
    measurer measurer;
    mover mover;
    results results;
    bool prints_text;
} run;

static bool complete_open_slots(run *r)
{
    size_t *completed = &r->results.completed_open_slots;
    bool fine = true;
    for (size_t i = 0; fine && i < r->cluster->open_count; i++)
        if (r->cluster->open_slots[i].target_is_down)
            fine = migration_name_owner(r->cluster, &r->cluster->open_slots[i]);
    defer_interrupts(true);
    while (fine && !interrupted() && *completed < r->cluster->open_count) {
        fine = mover_resume(&r->mover, &r->cluster->open_slots[*completed]);
        *completed += fine;
    }
    defer_interrupts(false);
    return fine;
}

static bool start(run *r)
{
    const settings *s = r->settings;
    r->results.cluster = r->cluster = cluster_discover(&s->seed, &s->login);
    if (!r->cluster || !settings_assign_roles(s, r->cluster))
        return false;
    r->mover = (mover){r->cluster, s, {s->rate_bytes}, {s->max_moves, s->max_bytes}};
    bool fine = !s->apply || (migration_check_rights(r->cluster) && complete_open_slots(r));
    if (r->prints_text)
        tell_open_slots(&text_voice, &r->results);
    return fine;
}

static bool apply_moves(run *r, round_result *round)
{
    bool fine = true;
    defer_interrupts(true);
    for (size_t i = 0; fine && !interrupted() && i < round->move_count; i++) {
        slot_move *move = &round->moves[i];
        fine = mover_move(&r->mover, move);
        r->results.moved_slots += move->done;
        r->results.moved_bytes += move->done ? (uint64_t)move->load[MEMORY] : 0;
        if (move->done || move->skipped)
            tell_move(&progress_voice, &r->results, move);
    }
    defer_interrupts(false);
    return fine;
}

/* Only a warning, as a drained primary may take long to load its new primary's data. */
static void await_agreement(const cluster *c)
{
    census *all = census_take(&c->seed, c->login);
    if (!all)
        cli_warn("after the moves, %s", failure_text());
    census_free(all);
}

/* Moves that didn't help show that the load shifts faster than it can be followed. */
static bool wants_plan(const run *r, const round_result *round)
{
    bool first = r->results.round_count == 1;
    if (r->results.round_count > r->settings->rounds)
        return false;
    return is_draining(r->cluster) ||
           (round->verdict == UNEVEN && (first || r->settings->drain ||
                                         round->measured.imbalance < round[-1].measured.imbalance));
}

/* Measures and plans. NULL on failure. */
static round_result *next_round(run *r)
{
    const settings *s = r->settings;
    results *out = &r->results;
    if (!measure(&r->measurer, r->cluster, s))
        return NULL;
    out->sampled = r->measurer.monitors;
    APPEND(out->rounds, out->round_count, assess(r->cluster, s));
    round_result *round = &out->rounds[out->round_count - 1];
    if (wants_plan(r, round) && !plan_round(round, r->cluster, s, r->mover.left))
        return NULL;
    if (s->save_cluster && out->round_count == 1 && !model_save(r->cluster, s, s->save_cluster))
        return NULL;
    if (r->prints_text)
        tell_round(&text_voice, out, round);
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
            await_agreement(r->cluster);
    }
    return true;
}

static int run_with(const settings *s)
{
    run r = {s, .prints_text = !strcmp(s->format, "text")};
    r.results =
        (results){.tolerance = s->tolerance, .rate_bytes = s->rate_bytes, .applying = s->apply};
    memcpy(r.results.balanced, s->balanced, sizeof s->balanced);
    bool fine = balance_cluster(&r);
    r.results.error = fine ? NULL : failure_text();
    r.results.interrupted = interrupted();
    if (r.prints_text)
        tell_ending(&text_voice, &r.results);
    else
        fine &= (strcmp(s->format, "html") ? json_print_results : html_print_results)(&r.results);
    if (!fine)
        cli_error("%s", failure_text());
    results_free(&r.results);
    cluster_free(r.cluster);
    return !fine ? EXIT_FAILURE : interrupted() ? EXIT_INTERRUPTED : EXIT_SUCCESS;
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

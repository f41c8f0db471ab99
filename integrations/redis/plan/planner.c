#include "plan/planner.h"

#include <math.h>
#include <stdlib.h>

#include "common/terminal.h"
#include "measure/sizes.h"
#include "plan/block_reason.h"
#include "plan/imbalance.h"
#include "plan/model.h"
#include "topology/cluster.h"
#include "util/error.h"
#include "util/memory.h"

/* A plan aims at this fraction of the tolerance, because one that ended just on the tolerance would
 * be over it again at the next measurement. The value is arbitrary. */
#define TARGET_FRACTION 0.5

/* Both are arbitrary. */
enum {
    MAX_PLANS = 8,           /* in one round, while scans keep correcting the sizes */
    SIZE_SLACK_BYTES = 16384 /* a slot may be 1.5 times its estimate, and this much more */
};

typedef struct planner {
    cluster *cluster;
    const settings *settings;
    budget remaining;
    model model;
    kvsched_plan *plan;
} planner;

static bool run_planner(const planner *p, double tolerance, kvsched_plan **plan, double *after)
{
    kvsched_plan_options options;
    kvsched_plan_summary summary;
    kvsched_error error;
    kvsched_plan_options_init(&options, sizeof options);
    options.tolerance = tolerance;
    options.split = false;
    options.max_moves = p->remaining.moves;
    options.max_bytes = p->remaining.bytes;
    if (kvsched_plan_create(p->model.cluster, &options, plan, &error))
        return FAIL("%s", error.message);
    kvsched_plan_summarize(*plan, &summary, sizeof summary);
    *after = summary.after;
    return true;
}

static bool make_plan(planner *p, bool drain_only)
{
    double tolerance = p->settings->tolerance, after, relaxed_after;
    kvsched_plan *relaxed;
    kvsched_plan_destroy(p->plan);
    kvsched_cluster_destroy(p->model.cluster);
    p->plan = NULL;
    if (!model_build(&p->model, p->cluster, p->settings, drain_only) ||
        !run_planner(p, TARGET_FRACTION * tolerance, &p->plan, &after))
        return false;
    if (after <= tolerance)
        return true;
    /* The planner makes less effort for an unreachable goal, so try the whole tolerance. */
    if (!run_planner(p, tolerance, &relaxed, &relaxed_after))
        return false;
    kvsched_plan_destroy(relaxed_after <= after ? p->plan : relaxed);
    p->plan = relaxed_after <= after ? relaxed : p->plan;
    return true;
}

/* The first estimate can miss a large key. Sets `*replan` if the plan rests on a wrong size. */
static bool scan_chosen_slots(planner *p, bool *replan)
{
    kvsched_plan_summary summary;
    kvsched_action action;
    kvsched_plan_summarize(p->plan, &summary, sizeof summary);
    *replan = false;
    for (size_t i = 0; kvsched_plan_action(p->plan, i, &action, sizeof action); i++) {
        const hash_slot *slot = &p->cluster->slots[action.region];
        if (slot->scanned)
            continue;
        cli_progress("checking keys", (double)i / (double)summary.action_count);
        if (!sizes_scan_slot(p->cluster, (unsigned)action.region))
            return false;
        summary.copied_bytes += slot->bytes - action.copied_bytes;
        *replan |= block_reason_of_keys(slot, p->settings) ||
                   slot->bytes > action.copied_bytes + action.copied_bytes / 2 + SIZE_SLACK_BYTES;
    }
    *replan |= summary.copied_bytes > p->remaining.bytes;
    return true;
}

static void list_moves(const planner *p, round_result *r)
{
    kvsched_action action;
    uint64_t bytes = 0;
    for (size_t i = 0; kvsched_plan_action(p->plan, i, &action, sizeof action); i++) {
        const hash_slot *slot = &p->cluster->slots[action.region];
        slot_move move = {(unsigned)action.region, (uint16_t)(action.from - 1),
                          (uint16_t)(action.to - 1), slot->keys};
        if (block_reason_of_keys(slot, p->settings) || bytes + slot->bytes > p->remaining.bytes)
            continue;
        bytes += slot->bytes;
        for (dimension d = 0; d < DIMENSIONS; d++)
            move.load[d] = slot_load(slot, d);
        APPEND(r->moves, r->move_count, move);
    }
}

static block_reason reason_for(const planner *p, const kvsched_blocker *blocker)
{
    switch (blocker->cause) {
    case KVSCHED_CAUSE_BUDGET:
        return BLOCK_BUDGET;
    case KVSCHED_CAUSE_UNSPLITTABLE:
        return BLOCK_TOO_HOT;
    case KVSCHED_CAUSE_PINNED:
        return p->model.pin_reasons[blocker->region];
    case KVSCHED_CAUSE_DISKS:
        return BLOCK_MAXMEMORY;
    default:
        return BLOCK_NO_GAIN;
    }
}

/* The planner also reports shards that missed its target but are within the tolerance. */
static bool misses_goal(const planner *p, const round_result *r, size_t index)
{
    for (dimension d = 0; d < DIMENSIONS; d++)
        if (r->verdict != VERDICT_IDLE && p->settings->balanced[d] &&
            r->planned.shards[index].level[d] > 1 + p->settings->tolerance)
            return true;
    return p->cluster->shards[index].mode == SHARD_DRAINING;
}

static void list_blocked_slots(const planner *p, round_result *r)
{
    const cluster *c = p->cluster;
    kvsched_blocker blocker;
    for (size_t i = 0; kvsched_plan_blocker(p->plan, i, &blocker, sizeof blocker); i++) {
        blocked_slot blocked = describe_blocked_slot(c, p->settings, (unsigned)blocker.region,
                                                     reason_for(p, &blocker));
        blocked.shard = (uint16_t)(blocker.node - 1);
        if (misses_goal(p, r, blocked.shard))
            APPEND(r->blockers, r->blocker_count, blocked);
    }
    for (unsigned slot = 0; slot < SLOT_COUNT; slot++) {
        block_reason reason = block_reason_of_keys(&c->slots[slot], p->settings);
        if (reason && c->shards[c->slots[slot].owner].mode != SHARD_EXCLUDED)
            APPEND(r->large_slots, r->large_count,
                   describe_blocked_slot(c, p->settings, slot, reason));
    }
}

bool plan_round(round_result *r, cluster *c, const settings *s, budget remaining)
{
    planner *p = xcalloc(1, sizeof *p);
    bool ok = true, replan = true;
    p->cluster = c, p->settings = s, p->remaining = remaining;
    for (int plans = 0; ok && replan && plans < MAX_PLANS; plans++)
        ok = make_plan(p, r->verdict == VERDICT_IDLE) && scan_chosen_slots(p, &replan);
    if (ok) {
        list_moves(p, r);
        r->planned = compute_balance(c, s, r->moves, r->move_count);
        list_blocked_slots(p, r);
    }
    cli_progress_clear();
    kvsched_plan_destroy(p->plan);
    kvsched_cluster_destroy(p->model.cluster);
    free(p);
    return ok;
}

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

/* A plan that ends on the tolerance is over it again at the next measurement. */
#define AIM 0.5

enum {
    MAX_PLANS = 8,
    NOTABLE_BYTES = 16384
};

typedef struct planning {
    cluster *cluster;
    const settings *settings;
    budget left;
    model model;
    kvsched_plan *plan;
} planning;

static bool run_planner(const planning *p, double tolerance, kvsched_plan **plan, double *after)
{
    kvsched_plan_options options;
    kvsched_plan_summary summary;
    kvsched_error error;
    kvsched_plan_options_init(&options, sizeof options);
    options.tolerance = tolerance;
    options.split = false;
    options.max_moves = p->left.moves;
    options.max_bytes = p->left.bytes;
    if (kvsched_plan_create(p->model.cluster, &options, plan, &error))
        return FAIL("%s", error.message);
    kvsched_plan_summarize(*plan, &summary, sizeof summary);
    *after = summary.after;
    return true;
}

static bool make_plan(planning *p, bool drain_only)
{
    double tolerance = p->settings->tolerance, after, modest_after;
    kvsched_plan *modest;
    kvsched_plan_destroy(p->plan);
    kvsched_cluster_destroy(p->model.cluster);
    p->plan = NULL;
    if (!model_build(&p->model, p->cluster, p->settings, drain_only) ||
        !run_planner(p, AIM * tolerance, &p->plan, &after))
        return false;
    if (after <= tolerance)
        return true;
    /* The planner spends less on a goal that is out of reach, and the tolerance may not be. */
    if (!run_planner(p, tolerance, &modest, &modest_after))
        return false;
    kvsched_plan_destroy(modest_after <= after ? p->plan : modest);
    p->plan = modest_after <= after ? modest : p->plan;
    return true;
}

/* A survey's sample can miss a large key. Sets `*surprised` if the plan rests on a wrong size. */
static bool inspect_chosen(planning *p, bool *surprised)
{
    kvsched_plan_summary summary;
    kvsched_action action;
    kvsched_plan_summarize(p->plan, &summary, sizeof summary);
    *surprised = false;
    for (size_t i = 0; kvsched_plan_action(p->plan, i, &action, sizeof action); i++) {
        const hash_slot *slot = &p->cluster->slots[action.region];
        if (slot->inspected)
            continue;
        cli_progress("checking keys", (double)i / (double)summary.action_count);
        if (!sizes_inspect(p->cluster, (unsigned)action.region))
            return false;
        summary.copied_bytes += slot->bytes - action.copied_bytes;
        *surprised |= hold_by_keys(slot, p->settings) ||
                      slot->bytes > action.copied_bytes + action.copied_bytes / 2 + NOTABLE_BYTES;
    }
    *surprised |= summary.copied_bytes > p->left.bytes;
    return true;
}

static void list_moves(const planning *p, round_result *r)
{
    kvsched_action action;
    uint64_t bytes = 0;
    for (size_t i = 0; kvsched_plan_action(p->plan, i, &action, sizeof action); i++) {
        const hash_slot *slot = &p->cluster->slots[action.region];
        slot_move move = {(unsigned)action.region, (uint16_t)(action.from - 1),
                          (uint16_t)(action.to - 1), slot->keys};
        if (hold_by_keys(slot, p->settings) || bytes + slot->bytes > p->left.bytes)
            continue;
        bytes += slot->bytes;
        for (dimension d = 0; d < DIMENSIONS; d++)
            move.load[d] = slot_load(slot, d);
        APPEND(r->moves, r->move_count, move);
    }
}

static hold reason_for(const planning *p, const kvsched_blocker *blocker)
{
    switch (blocker->cause) {
    case KVSCHED_CAUSE_BUDGET:
        return HELD_BUDGET;
    case KVSCHED_CAUSE_UNSPLITTABLE:
        return HELD_TOO_HOT;
    case KVSCHED_CAUSE_PINNED:
        return p->model.holds[blocker->region];
    case KVSCHED_CAUSE_DISKS:
        return HELD_MEMORY;
    default:
        return HELD_NO_GAIN;
    }
}

/* The planner's blockers include shards that only missed the aim. */
static bool falls_short(const planning *p, const round_result *r, size_t index)
{
    for (dimension d = 0; d < DIMENSIONS; d++)
        if (r->verdict != IDLE && p->settings->balanced[d] &&
            r->planned.shards[index].level[d] > 1 + p->settings->tolerance)
            return true;
    return p->cluster->shards[index].role == DRAINED;
}

static void list_held(const planning *p, round_result *r)
{
    const cluster *c = p->cluster;
    kvsched_blocker blocker;
    for (size_t i = 0; kvsched_plan_blocker(p->plan, i, &blocker, sizeof blocker); i++) {
        held_slot held =
            describe_held(c, p->settings, (unsigned)blocker.region, reason_for(p, &blocker));
        held.shard = (uint16_t)(blocker.node - 1);
        if (falls_short(p, r, held.shard))
            APPEND(r->blockers, r->blocker_count, held);
    }
    for (unsigned slot = 0; slot < SLOT_COUNT; slot++) {
        hold reason = hold_by_keys(&c->slots[slot], p->settings);
        if (reason && c->shards[c->slots[slot].owner].role != LEFT_ALONE)
            APPEND(r->large_slots, r->large_count, describe_held(c, p->settings, slot, reason));
    }
}

bool plan_round(round_result *r, cluster *c, const settings *s, budget left)
{
    planning *p = allocate(1, sizeof *p);
    bool fine = true, surprised = true;
    p->cluster = c, p->settings = s, p->left = left;
    for (int plans = 0; fine && surprised && plans < MAX_PLANS; plans++)
        fine = make_plan(p, r->verdict == IDLE) && inspect_chosen(p, &surprised);
    if (fine) {
        list_moves(p, r);
        r->planned = assess_balance(c, s, r->moves, r->move_count);
        list_held(p, r);
    }
    cli_progress_clear();
    kvsched_plan_destroy(p->plan);
    kvsched_cluster_destroy(p->model.cluster);
    free(p);
    return fine;
}

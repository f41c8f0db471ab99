#include "balance/replay/replay.h"

#include <stdio.h>
#include <string.h>

#include "balance/cluster/export.h"
#include "balance/planners/bound/least_bytes.h"
#include "balance/planners/run.h"
#include "balance/replay/diagnosis.h"
#include "balance/replay/done_moves.h"
#include "balance/replay/done_splits.h"
#include "core/check.h"
#include "core/error.h"
#include "core/sized.h"

typedef struct replay_run {
    kvsched_replay *replay;
    kvs_action_list *list;
} replay_run;

static kvsched_status note_illegal(const replay_run *run, const kvsched_plan *plan, size_t index)
{
    kvsched_replay *replay = run->replay;
    const kvs_listed_action *listed = &run->list->actions.items[index];
    const kvsched_action *action = &listed->action;
    run->list->subjects.items[listed->subject].interrupted = true;
    if (replay->summary.illegal++ >= KVSCHED_MAX_ILLEGAL_ACTIONS)
        return KVSCHED_OK;
    if (!KVS_RESERVE(&replay->allocator, replay->problems, 1))
        return KVSCHED_NO_MEMORY;
    kvsched_illegal_action *problem = &replay->problems.items[replay->problems.count++];
    *problem = (kvsched_illegal_action){sizeof *problem, index,        action->op,
                                        action->region,  action->from, action->to};
    kvs_diagnose_action(plan, &run->list->subjects.items[listed->subject], action, problem);
    return KVSCHED_OK;
}

static kvsched_status replay_action(const replay_run *run, kvsched_plan *plan, size_t index)
{
    const kvs_listed_action *listed = &run->list->actions.items[index];
    kvs_subject *subjects = run->list->subjects.items;
    if (subjects[listed->subject].region == KVS_ABSENT)
        return note_illegal(run, plan, index);
    kvsched_region region =
        kvs_region_export(plan->cluster, kvs_plan_region(plan, subjects[listed->subject].region));
    /* The store may have carried it out ahead of its turn. But after an illegal action, the region
     * may only have failed to leave the place that this one returns it to. */
    if (listed->done ||
        (!subjects[listed->subject].interrupted && kvs_shows_effect(&region, &listed->action))) {
        run->replay->summary.done++;
        return KVSCHED_OK;
    }
    kvsched_action action = listed->action;
    action.region = region.id;
    kvsched_status status = kvsched_plan_add(plan, &action, NULL);
    if (status != KVSCHED_OK)
        return status == KVSCHED_NO_MEMORY ? status : note_illegal(run, plan, index);
    if (action.op == KVSCHED_SPLIT)
        subjects[listed->part].region =
            kvs_map_get(&plan->cluster->region_index, action.new_region);
    run->replay->summary.remaining++;
    return KVSCHED_OK;
}

static kvsched_status replay_actions(void *context, kvsched_plan *plan,
                                     const kvsched_plan_options *options, kvsched_error *error)
{
    const replay_run *run = context;
    (void)options;
    (void)error;
    for (size_t i = 0; i < run->list->actions.count; i++)
        KVS_TRY(replay_action(run, plan, i));
    return KVSCHED_OK;
}

/* No planner has looked for further steps, so a blocker may not say that it found none. */
static void drop_no_gain_blockers(kvsched_plan *plan)
{
    size_t kept = 0;
    for (size_t i = 0; i < plan->blockers.count; i++)
        if (plan->blockers.items[i].cause != KVSCHED_CAUSE_NO_GAIN)
            plan->blockers.items[kept++] = plan->blockers.items[i];
    plan->blockers.count = kept;
}

static kvsched_status warn_of_uncertain_splits(kvsched_plan *plan, size_t uncertain)
{
    char text[256];
    snprintf(text, sizeof text,
             "The store may already have made %zu of the plan's splits: the region has shrunk, but "
             "no new region lies where its part would. Such a split counts as still to do.",
             uncertain);
    return uncertain ? kvs_plan_warn(plan, text, strlen(text)) : KVSCHED_OK;
}

static kvsched_status run_replay(kvsched_replay *replay, kvs_action_list *list,
                                 kvsched_plan_options options, kvsched_error *error)
{
    replay_run run = {replay, list};
    kvsched_planner planner = {sizeof planner, "replay", replay_actions, NULL, &run};
    kvsched_replay_summary *summary = &replay->summary;
    size_t uncertain = 0;
    if (!kvs_find_done_splits(list, &uncertain))
        return KVS_NO_MEMORY(error);
    kvs_find_done_moves(list);
    options.custom_policy = &planner;
    KVS_TRY(kvs_plan_create(list->cluster, &options, KVS_PLAN_REPLAY, &replay->plan, error));
    assert(summary->done + summary->remaining + summary->illegal == list->actions.count);
    assert(summary->remaining == replay->plan->records.count);
    drop_no_gain_blockers(replay->plan);
    if (kvs_plan_find_least_bytes(replay->plan, list->cluster) ||
        warn_of_uncertain_splits(replay->plan, uncertain))
        return KVS_NO_MEMORY(error);
    return KVSCHED_OK;
}

kvsched_status kvs_replay_create(kvs_action_list *list, kvsched_plan_options options,
                                 kvsched_replay **replay, kvsched_error *error)
{
    kvsched_replay *made = kvs_alloc(options.base.allocator, 1, sizeof *made);
    if (!made)
        return KVS_NO_MEMORY(error);
    made->allocator = kvs_allocator_copy(options.base.allocator);
    kvsched_status status = run_replay(made, list, options, error);
    if (status == KVSCHED_OK)
        *replay = made;
    else
        kvsched_replay_destroy(made);
    return status;
}

void kvsched_replay_destroy(kvsched_replay *replay)
{
    if (!replay)
        return;
    kvsched_allocator allocator = replay->allocator;
    kvsched_plan_destroy(replay->plan);
    kvs_free(&allocator, replay->problems.items);
    kvs_free(&allocator, replay);
}

const kvsched_plan *kvsched_replay_plan(const kvsched_replay *replay)
{
    return replay ? replay->plan : NULL;
}

void kvsched_replay_summarize(const kvsched_replay *replay, kvsched_replay_summary *summary,
                              size_t struct_size)
{
    if (replay && summary)
        kvs_sized_write(summary, struct_size, &replay->summary, sizeof replay->summary);
}

bool kvsched_replay_illegal_action(const kvsched_replay *replay, size_t index,
                                   kvsched_illegal_action *problem, size_t struct_size)
{
    if (!replay || !problem || index >= replay->problems.count)
        return false;
    kvs_sized_write(problem, struct_size, &replay->problems.items[index], sizeof *problem);
    return true;
}

/* One pass over the actions gives each the earliest wave that the earlier ones leave it. */
#include "kvsched/report/plan_waves.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "kvsched/report/plan_nodes.h"
#include "kvsched/report/plan_wave_slots.h"

/* A store's resources are its dimensions of load, and then its disk. */
enum {
    DISK = KVSCHED_MAX_DIMENSIONS,
    RESOURCES
};

static_assert(KVSCHED_MAX_NODES <= UINT16_MAX, "a node's index fits in cli_operator");

/* What one action takes off a store. */
typedef struct release {
    double amounts[RESOURCES];
    size_t wave;
    struct release *next;
} release;

typedef struct store_state {
    /* What it can take below its ceiling, if every gain so far has come and none of the releases
     * that are still queued has. */
    double room[RESOURCES];
    release *first, *last; /* the queue, in the plan's order */
    size_t awaited;        /* the last wave of a release that `room` counts on */
    cli_wave_slots sends, receives;
} store_state;

typedef struct store_key {
    uint64_t id;
    uint16_t index;
} store_key;

/* A region that the plan touches, as the actions so far leave it. */
typedef struct region_state {
    uint64_t id;
    size_t index; /* in the cluster */
    size_t last_wave;
    bool only_voters;
    uint16_t leader, peers[KVSCHED_MAX_REPLICAS];
} region_state;

typedef struct wave_builder {
    const cli_plan_report *report;
    kvsched_cluster_summary cluster;
    store_state *stores;
    store_key *store_keys; /* in order of id */
    region_state *regions; /* likewise */
    release *releases;
    cli_operator *operators;
    size_t region_count, release_count, operator_count;
} wave_builder;

/* For structs that start with their id. */
static int id_order(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static uint16_t store_index(const wave_builder *b, uint64_t id)
{
    const store_key *key =
        bsearch(&id, b->store_keys, b->cluster.node_count, sizeof *key, id_order);
    assert(key);
    return key->index;
}

static region_state *find_region(const wave_builder *b, uint64_t id)
{
    return bsearch(&id, b->regions, b->region_count, sizeof *b->regions, id_order);
}

static void start_stores(wave_builder *b)
{
    for (size_t n = 0; n < b->cluster.node_count; n++) {
        kvsched_node node = cli_node_at(b->report->before, n);
        double *room = b->stores[n].room;
        for (size_t dim = 0; dim < KVSCHED_MAX_DIMENSIONS; dim++)
            room[dim] = fmax((1 + b->report->tolerance) * node.fair_share[dim] - node.load[dim], 0);
        room[DISK] = node.disk_bytes ? node.max_disk_usage * (double)node.disk_bytes -
                                           (double)node.other_bytes - (double)node.region_bytes
                                     : INFINITY;
        b->store_keys[n] = (store_key){node.id, (uint16_t)n};
    }
    qsort(b->store_keys, b->cluster.node_count, sizeof *b->store_keys, id_order);
}

static void start_regions(wave_builder *b)
{
    kvsched_action action;
    kvsched_region region;
    size_t actions = 0;
    for (; kvsched_plan_action(b->report->plan, actions, &action, sizeof action); actions++)
        b->regions[actions].id = action.region;
    qsort(b->regions, actions, sizeof *b->regions, id_order);
    for (size_t i = 0; i < actions; i++)
        if (!i || b->regions[i].id != b->regions[i - 1].id)
            b->regions[b->region_count++] = b->regions[i];
    for (size_t r = 0; kvsched_cluster_region(b->report->before, r, &region, sizeof region); r++) {
        region_state *state = find_region(b, region.id);
        if (!state)
            continue;
        *state = (region_state){region.id, r, 0, true, store_index(b, region.leader)};
        for (uint32_t slot = 0; slot < region.replica_count; slot++) {
            state->peers[slot] = store_index(b, region.replicas[slot]);
            state->only_voters &= region.roles[slot] == KVSCHED_ROLE_VOTER;
        }
    }
}

static size_t later_wave(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* Takes room for the positive amounts of `sign * change`, and returns the last wave that must have
 * finished first. With no release left to wait for, the store is where the plan has it. */
static size_t take_room(store_state *store, const double *change, double sign)
{
    size_t awaited = 0;
    for (size_t r = 0; r < RESOURCES; r++) {
        if (sign * change[r] <= 0)
            continue;
        store->room[r] -= sign * change[r];
        for (; store->room[r] < 0 && store->first; store->first = store->first->next) {
            for (size_t freed = 0; freed < RESOURCES; freed++)
                store->room[freed] += store->first->amounts[freed];
            store->awaited = later_wave(store->awaited, store->first->wave);
        }
        awaited = store->awaited;
    }
    return awaited;
}

/* Queues the negative amounts of `sign * change`. */
static void queue_release(wave_builder *b, store_state *store, const double *change, double sign,
                          size_t wave)
{
    release *added = &b->releases[b->release_count];
    bool any = false;
    for (size_t r = 0; r < RESOURCES; r++) {
        added->amounts[r] = fmax(-sign * change[r], 0);
        any |= added->amounts[r] > 0;
    }
    if (!any)
        return;
    added->wave = wave;
    *(store->first ? &store->last->next : &store->first) = added;
    store->last = added;
    b->release_count++;
}

/* What passes from `from` to `to`. A transfer's may be negative, where followers bear more. */
static void measure_change(const kvsched_action *action, const kvsched_region *region,
                           double *change)
{
    for (size_t dim = 0; dim < KVSCHED_MAX_DIMENSIONS; dim++)
        change[dim] = action->op == KVSCHED_TRANSFER_LEADER
                          ? region->leader_load[dim] - region->follower_load[dim]
                      : action->moves_leader ? region->leader_load[dim]
                                             : region->follower_load[dim];
    change[DISK] = (double)action->copied_bytes;
}

/* transfer-region removes every peer that it doesn't list, and deals out the witnesses' flags at
 * random, so it is only for a region known to have plain voters and nothing else. */
static cli_operator_kind operator_kind(const wave_builder *b, const kvsched_action *action,
                                       const region_state *region)
{
    if (action->op == KVSCHED_TRANSFER_LEADER)
        return CLI_TRANSFER_LEADER;
    return action->moves_leader && region->only_voters && !b->cluster.partial_regions
               ? CLI_TRANSFER_REGION
               : CLI_TRANSFER_PEER;
}

static bool schedule_action(wave_builder *b, size_t index, const kvsched_action *action)
{
    assert(action->op != KVSCHED_SPLIT);
    region_state *state = find_region(b, action->region);
    uint16_t from = store_index(b, action->from), to = store_index(b, action->to);
    store_state *source = &b->stores[from], *target = &b->stores[to];
    kvsched_region region;
    double change[RESOURCES];
    kvsched_cluster_region(b->report->before, state->index, &region, sizeof region);
    measure_change(action, &region, change);
    size_t awaited = later_wave(take_room(source, change, -1), take_room(target, change, 1));
    cli_operator op = {later_wave(awaited, state->last_wave) + 1, index,
                       operator_kind(b, action, state), region.replica_count};
    /* The snapshot comes from the leader, whichever store gives up its replica. */
    if (op.kind != CLI_TRANSFER_LEADER &&
        !cli_take_wave_slots(&b->stores[state->leader].sends, &target->receives, &op.wave))
        return false;
    for (uint32_t slot = 0; op.kind != CLI_TRANSFER_LEADER && slot < op.peer_count; slot++)
        state->peers[slot] = state->peers[slot] == from ? to : state->peers[slot];
    state->leader = state->leader == from ? to : state->leader;
    memcpy(op.peers, state->peers, sizeof op.peers);
    b->operators[b->operator_count++] = op;
    queue_release(b, source, change, -1, op.wave);
    if (op.kind == CLI_TRANSFER_PEER && action->moves_leader) {
        op.kind = CLI_TRANSFER_LEADER;
        op.wave++;
        b->operators[b->operator_count++] = op;
    }
    queue_release(b, target, change, 1, op.wave);
    state->last_wave = op.wave;
    return true;
}

static int wave_order(const void *left, const void *right)
{
    const cli_operator *a = left, *b = right;
    if (a->wave != b->wave)
        return a->wave < b->wave ? -1 : 1;
    return (a->action > b->action) - (a->action < b->action);
}

static bool schedule_plan(wave_builder *b)
{
    kvsched_action action;
    start_stores(b);
    start_regions(b);
    for (size_t i = 0; kvsched_plan_action(b->report->plan, i, &action, sizeof action); i++)
        if (!schedule_action(b, i, &action))
            return false;
    qsort(b->operators, b->operator_count, sizeof *b->operators, wave_order);
    return true;
}

cli_operator *cli_plan_waves(const cli_plan_report *report, size_t *count)
{
    wave_builder b = {report};
    kvsched_plan_summary plan;
    kvsched_plan_summarize(report->plan, &plan, sizeof plan);
    kvsched_cluster_summarize(report->before, &b.cluster, sizeof b.cluster);
    b.stores = calloc(b.cluster.node_count, sizeof *b.stores);
    b.store_keys = calloc(b.cluster.node_count, sizeof *b.store_keys);
    b.regions = calloc(plan.action_count + 1, sizeof *b.regions);
    b.releases = calloc(2 * plan.action_count + 1, sizeof *b.releases);
    b.operators = calloc(2 * plan.action_count + 1, sizeof *b.operators);
    bool done =
        b.stores && b.store_keys && b.regions && b.releases && b.operators && schedule_plan(&b);
    for (size_t n = 0; b.stores && n < b.cluster.node_count; n++) {
        free(b.stores[n].sends.waves);
        free(b.stores[n].receives.waves);
    }
    free(b.stores);
    free(b.store_keys);
    free(b.regions);
    free(b.releases);
    *count = b.operator_count;
    if (done)
        return b.operators;
    free(b.operators);
    cli_error("out of memory");
    return NULL;
}

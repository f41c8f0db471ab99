/* Late binding on the coordinator. A request waits in one lane for each of its replicas, so the
 * oldest request that a replica can take is at the head of that replica's lane. */
#include "core/error.h"
#include "core/list.h"
#include "core/memory.h"
#include "core/options.h"
#include "core/sized.h"
#include "core/stats.h"
#include "replica/selector/candidates.h"
#include "replica/selector/pick.h"
#include "replica/selector/query.h"
#include "replica/selector/ticket.h"

typedef struct lane {
    kvs_link places;
    kvs_link in_use; /* in the list of lanes that have places */
} lane;

typedef struct place {
    kvs_link link;
    struct waiter *waiter;
} place;

typedef struct __attribute__((may_alias)) waiter {
    kvsched_held *held; /* NULL while it is not held */
    uint64_t sequence, key_hash, service_ns;
    uint32_t count;
    bool large, prefer_near;
    uint64_t candidates[KVSCHED_MAX_HELD_CANDIDATES];
    place places[KVSCHED_MAX_HELD_CANDIDATES];
} waiter;

_Static_assert(sizeof(waiter) <= sizeof((kvsched_held_request *)0)->reserved, "waiter too large");

struct kvsched_held {
    kvsched_allocator allocator;
    kvsched_held_options options;
    kvsched_selector *selector;
    kvsched_held_counters stats;
    kvs_link lanes_in_use;
    lane lanes[]; /* one for each slot of the selector's table */
};

static const kvsched_option option_table[] = {
    {"slots", KVSCHED_OPTION_COUNT, offsetof(kvsched_held_options, slots), "1",
     "Requests that a replica may have out at once", 1},
    {"max_length", KVSCHED_OPTION_COUNT, offsetof(kvsched_held_options, max_length), "0",
     "Most requests held, or 0 for no bound"},
    {NULL},
};

#define METRIC(...) KVS_METRIC(kvsched_held_counters, __VA_ARGS__)
static const kvsched_metric metrics[] = {
    METRIC(pushed, COUNTER, "Requests accepted"),
    METRIC(sent, COUNTER, "Requests given a replica"),
    METRIC(cancelled, COUNTER, "Requests cancelled"),
    METRIC(stranded, COUNTER, "Requests whose replicas all drained or left"),
    METRIC(refused, COUNTER, "Requests refused at the bound"),
    METRIC(length, GAUGE, "Requests held"),
    {NULL},
};

void kvsched_held_options_init(kvsched_held_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, option_table);
}

kvsched_status kvsched_held_create(const kvsched_held_options *options, kvsched_selector *selector,
                                   kvsched_held **held, kvsched_error *error)
{
    if (!selector || !held)
        return KVS_INVALID(error, "selector and held must not be NULL");
    kvsched_held_options ours;
    KVS_TRY(kvs_options_load(&ours.base, sizeof ours, option_table,
                             (const kvsched_options *)options, error));
    size_t lanes = selector->table.mask + 1;
    kvsched_held *made = kvs_alloc(ours.base.allocator, 1, sizeof *made + lanes * sizeof(lane));
    if (!made)
        return KVS_NO_MEMORY(error);
    made->allocator = kvs_allocator_copy(ours.base.allocator);
    made->options = ours;
    made->selector = selector;
    made->stats.base = (kvsched_stats){.object = "held", .table = metrics};
    kvs_list_init(&made->lanes_in_use);
    for (size_t i = 0; i < lanes; i++)
        kvs_list_init(&made->lanes[i].places);
    *held = made;
    return KVSCHED_OK;
}

static waiter *waiter_of(kvsched_held_request *request)
{
    return (waiter *)(void *)request->reserved;
}

static waiter *head_of(const kvs_link *in_use)
{
    return KVS_CONTAINER(KVS_CONTAINER(in_use, lane, in_use)->places.next, place, link)->waiter;
}

static void release(kvsched_held *held, waiter *w)
{
    for (place *p = w->places; p < w->places + w->count; p++) {
        if (p->link.next == p->link.previous) /* alone in its lane, so both point at the lane */
            kvs_list_remove(&KVS_CONTAINER(p->link.next, lane, places)->in_use);
        kvs_list_remove(&p->link);
    }
    w->held = NULL;
    held->stats.length--;
}

void kvsched_held_destroy(kvsched_held *held)
{
    if (!held)
        return;
    while (!kvs_list_empty(&held->lanes_in_use))
        release(held, head_of(held->lanes_in_use.next));
    kvsched_allocator allocator = held->allocator;
    kvs_free(&allocator, held);
}

static void join_lane(kvsched_held *held, waiter *w, uint64_t id)
{
    const kvs_replica *replica = kvs_replica_find(&held->selector->table, id);
    if (!replica)
        return;
    lane *l = &held->lanes[replica - held->selector->table.slots];
    if (kvs_list_empty(&l->places))
        kvs_list_append(&held->lanes_in_use, &l->in_use);
    w->candidates[w->count] = id;
    w->places[w->count].waiter = w;
    kvs_list_append(&l->places, &w->places[w->count++].link);
}

kvsched_status kvsched_held_push(kvsched_held *held, kvsched_held_request *request,
                                 const kvsched_pick *pick)
{
    if (!held || !request)
        return KVSCHED_INVALID;
    kvsched_pick copy;
    kvs_query query;
    KVS_TRY(kvs_query_read(held->selector, pick, &copy, &query));
    pick = query.pick;
    if (pick->hedge || pick->candidate_count > KVSCHED_MAX_HELD_CANDIDATES)
        return KVSCHED_INVALID;
    waiter *w = waiter_of(request);
    if (w->held)
        return KVSCHED_REFUSED;
    if (held->options.max_length && held->stats.length >= held->options.max_length) {
        held->stats.refused++;
        return KVSCHED_LIMIT;
    }
    *w = (waiter){.key_hash = query.key_hash,
                  .service_ns = pick->service_ns,
                  .large = query.large,
                  .prefer_near = pick->prefer_near};
    for (size_t i = 0; i < pick->candidate_count; i++)
        if (!kvs_was_tried(pick, pick->candidates[i]))
            join_lane(held, w, pick->candidates[i]);
    if (!w->count)
        return KVSCHED_NOT_FOUND;
    w->held = held;
    w->sequence = held->stats.pushed++;
    held->stats.length++;
    return KVSCHED_OK;
}

static bool has_free_slot(const kvsched_held *held, const kvs_replica *replica)
{
    return kvs_replica_outstanding(replica) < held->options.slots;
}

static kvsched_pick pick_of(const waiter *w)
{
    return (kvsched_pick){sizeof(kvsched_pick), w->candidates, w->count,
                          .prefer_near = w->prefer_near, .service_ns = w->service_ns};
}

/* Finds the best free replica among the request's healthiest. An ejected replica always has a free
 * slot, and must not drain the lanes for that. */
static kvsched_status find_replica(const kvsched_held *held, const waiter *w, uint64_t now_ns,
                                   kvs_candidate *found)
{
    kvsched_pick pick = pick_of(w);
    kvs_query query = {&pick, w->key_hash, w->large};
    kvs_candidate candidates[KVSCHED_MAX_HELD_CANDIDATES];
    size_t count = kvs_pick_score_candidates(held->selector, &query, now_ns, candidates);
    for (size_t i = 0; i < count; i++) {
        kvs_candidates_move_best_first(candidates + i, count - i);
        if (!kvs_candidates_share_tier(&candidates[i], &candidates[0]))
            break;
        if (has_free_slot(held, candidates[i].replica)) {
            *found = candidates[i];
            return KVSCHED_OK;
        }
    }
    return count ? KVSCHED_AGAIN : KVSCHED_NOT_FOUND;
}

/* A draining replica's lane is looked at even when it is full, for requests that are stranded. */
static bool may_move(const kvsched_held *held, const kvs_link *in_use)
{
    const kvs_replica *replica =
        &held->selector->table.slots[KVS_CONTAINER(in_use, lane, in_use) - held->lanes];
    return has_free_slot(held, replica) || (KVS_LOAD(replica->flags) & KVS_SLOT_DRAINING);
}

kvsched_status kvsched_held_pop(kvsched_held *held, uint64_t now_ns, kvsched_held_request **request,
                                kvsched_ticket *ticket)
{
    if (!held || !request || !ticket)
        return KVSCHED_INVALID;
    waiter *oldest = NULL;
    kvs_candidate chosen = {0};
    for (kvs_link *l = held->lanes_in_use.next; l != &held->lanes_in_use; l = l->next) {
        kvs_candidate found = {0};
        if (may_move(held, l) && (!oldest || head_of(l)->sequence < oldest->sequence) &&
            find_replica(held, head_of(l), now_ns, &found) != KVSCHED_AGAIN)
            oldest = head_of(l), chosen = found;
    }
    *request = oldest ? KVS_CONTAINER(oldest, kvsched_held_request, reserved) : NULL;
    if (!oldest)
        return KVSCHED_AGAIN;
    release(held, oldest);
    if (!chosen.replica) {
        held->stats.stranded++;
        return KVSCHED_NOT_FOUND;
    }
    kvsched_pick pick = pick_of(oldest);
    kvs_query query = {&pick, oldest->key_hash, oldest->large};
    kvs_ticket_issue(held->selector, &query, &chosen, now_ns, ticket);
    held->stats.sent++;
    return KVSCHED_OK;
}

kvsched_status kvsched_held_cancel(kvsched_held *held, kvsched_held_request *request)
{
    if (!held || !request)
        return KVSCHED_INVALID;
    if (waiter_of(request)->held != held)
        return KVSCHED_STALE;
    release(held, waiter_of(request));
    held->stats.cancelled++;
    return KVSCHED_OK;
}

void kvsched_held_stats(const kvsched_held *held, kvsched_held_counters *stats, size_t struct_size)
{
    if (held && stats)
        kvs_sized_write(stats, struct_size, &held->stats, sizeof held->stats);
}

/* Late binding on the coordinator: requests wait here until a replica has a free slot. */
#include "replica/queue/held/held.h"

#include "core/check.h"
#include "core/error.h"
#include "core/list.h"
#include "core/memory.h"
#include "core/options.h"
#include "core/sized.h"
#include "core/stats.h"
#include "replica/queue/held/invariants.h"
#include "replica/selector/candidates.h"
#include "replica/selector/pick.h"
#include "replica/selector/query.h"
#include "replica/selector/ticket.h"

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
    size_t list_count = selector->table.mask + 1;
    kvsched_held *created =
        kvs_alloc(ours.base.allocator, 1, sizeof *created + list_count * sizeof(kvs_wait_list));
    if (!created)
        return KVS_NO_MEMORY(error);
    created->allocator = kvs_allocator_copy(ours.base.allocator);
    created->options = ours;
    created->selector = selector;
    created->stats.base = (kvsched_stats){.object = "held", .table = metrics};
    kvs_list_init(&created->active_lists);
    for (size_t i = 0; i < list_count; i++)
        kvs_list_init(&created->lists[i].nodes);
    KVS_CHECK(kvs_held_check(created));
    *held = created;
    return KVSCHED_OK;
}

static kvs_waiter *waiter_of(kvsched_held_request *request)
{
    return (kvs_waiter *)(void *)request->reserved;
}

static kvs_waiter *head_of(const kvs_link *active_link)
{
    return KVS_CONTAINER(KVS_CONTAINER(active_link, kvs_wait_list, active_link)->nodes.next,
                         kvs_wait_node, link)
        ->waiter;
}

static void remove_waiter(kvsched_held *held, kvs_waiter *waiter)
{
    for (kvs_wait_node *node = waiter->nodes; node < waiter->nodes + waiter->count; node++) {
        /* If it is the only node, both its neighbours are the list's head. */
        if (node->link.next == node->link.previous)
            kvs_list_remove(&KVS_CONTAINER(node->link.next, kvs_wait_list, nodes)->active_link);
        kvs_list_remove(&node->link);
    }
    waiter->held = NULL;
    held->stats.length--;
}

void kvsched_held_destroy(kvsched_held *held)
{
    if (!held)
        return;
    while (!kvs_list_empty(&held->active_lists))
        remove_waiter(held, head_of(held->active_lists.next));
    kvsched_allocator allocator = held->allocator;
    kvs_free(&allocator, held);
}

static void add_to_wait_list(kvsched_held *held, kvs_waiter *waiter, uint64_t id)
{
    const kvs_replica *replica = kvs_replica_find(&held->selector->table, id);
    if (!replica)
        return;
    kvs_wait_list *list = &held->lists[replica - held->selector->table.slots];
    if (kvs_list_empty(&list->nodes))
        kvs_list_append(&held->active_lists, &list->active_link);
    waiter->candidates[waiter->count] = id;
    waiter->nodes[waiter->count].waiter = waiter;
    kvs_list_append(&list->nodes, &waiter->nodes[waiter->count++].link);
}

static kvsched_status push(kvsched_held *held, kvsched_held_request *request,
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
    kvs_waiter *waiter = waiter_of(request);
    if (waiter->held)
        return KVSCHED_REFUSED;
    if (held->options.max_length && held->stats.length >= held->options.max_length) {
        held->stats.refused++;
        return KVSCHED_LIMIT;
    }
    *waiter = (kvs_waiter){.key_hash = query.key_hash,
                           .service_ns = pick->service_ns,
                           .large = query.large,
                           .prefer_near = pick->prefer_near};
    for (size_t i = 0; i < pick->candidate_count; i++)
        if (!kvs_was_tried(pick, pick->candidates[i]))
            add_to_wait_list(held, waiter, pick->candidates[i]);
    if (!waiter->count)
        return KVSCHED_NOT_FOUND;
    waiter->held = held;
    waiter->sequence = held->stats.pushed++;
    held->stats.length++;
    return KVSCHED_OK;
}

kvsched_status kvsched_held_push(kvsched_held *held, kvsched_held_request *request,
                                 const kvsched_pick *pick)
{
    kvsched_status status = push(held, request, pick);
    KVS_CHECK(kvs_held_check(held));
    return status;
}

static bool has_free_slot(const kvsched_held *held, const kvs_replica *replica)
{
    return kvs_replica_outstanding(replica) < held->options.slots;
}

static kvsched_pick pick_of(const kvs_waiter *waiter)
{
    return (kvsched_pick){sizeof(kvsched_pick), waiter->candidates, waiter->count,
                          .prefer_near = waiter->prefer_near, .service_ns = waiter->service_ns};
}

/* Finds the best replica with a free slot, among the request's healthiest only. Otherwise an
 * ejected replica, which always has a free slot, would take every waiting request. KVSCHED_AGAIN if
 * none is free, and KVSCHED_NOT_FOUND if all have drained or left. */
static kvsched_status find_replica(const kvsched_held *held, const kvs_waiter *waiter,
                                   uint64_t now_ns, kvs_candidate *found)
{
    kvsched_pick pick = pick_of(waiter);
    kvs_query query = {&pick, waiter->key_hash, waiter->large};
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

/* A draining replica's list is checked even if it has no free slot, to find stranded requests. */
static bool is_worth_checking(const kvsched_held *held, const kvs_link *active_link)
{
    const kvs_replica *replica =
        &held->selector->table
             .slots[KVS_CONTAINER(active_link, kvs_wait_list, active_link) - held->lists];
    return has_free_slot(held, replica) || (KVS_LOAD(replica->flags) & KVS_SLOT_DRAINING);
}

static kvsched_status pop(kvsched_held *held, uint64_t now_ns, kvsched_held_request **request,
                          kvsched_ticket *ticket)
{
    if (!held || !request || !ticket)
        return KVSCHED_INVALID;
    kvs_waiter *oldest = NULL;
    kvs_candidate chosen = {0};
    for (kvs_link *link = held->active_lists.next; link != &held->active_lists; link = link->next) {
        kvs_candidate found = {0};
        if (is_worth_checking(held, link) &&
            (!oldest || head_of(link)->sequence < oldest->sequence) &&
            find_replica(held, head_of(link), now_ns, &found) != KVSCHED_AGAIN)
            oldest = head_of(link), chosen = found;
    }
    *request = oldest ? KVS_CONTAINER(oldest, kvsched_held_request, reserved) : NULL;
    if (!oldest)
        return KVSCHED_AGAIN;
    remove_waiter(held, oldest);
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

kvsched_status kvsched_held_pop(kvsched_held *held, uint64_t now_ns, kvsched_held_request **request,
                                kvsched_ticket *ticket)
{
    kvsched_status status = pop(held, now_ns, request, ticket);
    KVS_CHECK(kvs_held_check(held));
    return status;
}

static kvsched_status cancel(kvsched_held *held, kvsched_held_request *request)
{
    if (!held || !request)
        return KVSCHED_INVALID;
    if (waiter_of(request)->held != held)
        return KVSCHED_STALE;
    remove_waiter(held, waiter_of(request));
    held->stats.cancelled++;
    return KVSCHED_OK;
}

kvsched_status kvsched_held_cancel(kvsched_held *held, kvsched_held_request *request)
{
    kvsched_status status = cancel(held, request);
    KVS_CHECK(kvs_held_check(held));
    return status;
}

void kvsched_held_stats(const kvsched_held *held, kvsched_held_counters *stats, size_t struct_size)
{
    if (held && stats)
        kvs_sized_write(stats, struct_size, &held->stats, sizeof held->stats);
}

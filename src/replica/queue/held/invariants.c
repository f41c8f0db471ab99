#include "replica/queue/held/invariants.h"

#include "core/check.h"
#include "replica/queue/held/held.h"
#include "replica/selector/selector.h"

typedef struct totals {
    uint64_t active_lists, nodes, waiters;
    uint64_t candidates; /* of those waiters */
} totals;

static void check_list(const kvsched_held *held, const kvs_wait_list *list, totals *found)
{
    uint64_t last_sequence = 0;
    assert(list->nodes.next->previous == &list->nodes);
    for (const kvs_link *link = list->nodes.next; link != &list->nodes; link = link->next) {
        const kvs_wait_node *node = KVS_CONTAINER(link, kvs_wait_node, link);
        const kvs_waiter *waiter = node->waiter;
        assert(link->next->previous == link);
        assert(waiter->held == held);
        assert(waiter->count <= KVSCHED_MAX_HELD_CANDIDATES);
        assert(node >= waiter->nodes && node < waiter->nodes + waiter->count);
        /* Sequences are equal if a host has named one candidate twice. */
        assert(waiter->sequence >= last_sequence && waiter->sequence < held->stats.pushed);
        last_sequence = waiter->sequence;
        found->nodes++;
        if (node == waiter->nodes) {
            found->waiters++;
            found->candidates += waiter->count;
        }
    }
    found->active_lists += !kvs_list_empty(&list->nodes);
}

static uint64_t check_active_lists(const kvsched_held *held)
{
    const kvs_link *head = &held->active_lists;
    uint64_t count = 0;
    assert(head->next->previous == head);
    for (const kvs_link *link = head->next; link != head; link = link->next, count++) {
        const kvs_wait_list *list = KVS_CONTAINER(link, kvs_wait_list, active_link);
        assert(link->next->previous == link);
        assert(!kvs_list_empty(&list->nodes));
    }
    return count;
}

void kvs_held_check(const kvsched_held *held)
{
    if (!held)
        return;
    totals found = {0};
    for (size_t i = 0; i <= held->selector->table.mask; i++)
        check_list(held, &held->lists[i], &found);
    uint64_t listed_as_active = check_active_lists(held);
    const kvsched_held_counters *stats = &held->stats;
    assert(listed_as_active == found.active_lists);
    assert(found.nodes == found.candidates);
    assert(found.waiters == stats->length);
    assert(stats->pushed == stats->length + stats->sent + stats->cancelled + stats->stranded);
    assert(!held->options.max_length || stats->length <= held->options.max_length);
}

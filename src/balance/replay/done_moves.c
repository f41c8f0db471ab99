#include "balance/replay/done_moves.h"

#include "balance/cluster/export.h"

/* Where the replicas that a run of moves leaves behind differ from those that a region has now. */
typedef struct replica_difference {
    unsigned surplus_slots; /* a bit for each replica on a node that the moves have left */
    uint64_t missing[KVSCHED_MAX_REPLICAS]; /* the nodes that they reach, but that hold none */
    size_t missing_count;
} replica_difference;

int kvs_slot_by_id(const kvsched_region *region, uint64_t node)
{
    for (uint32_t slot = 0; slot < region->replica_count; slot++)
        if (region->replicas[slot] == node)
            return (int)slot;
    return -1;
}

bool kvs_shows_effect(const kvsched_region *region, const kvsched_action *action)
{
    if (action->op == KVSCHED_TRANSFER_LEADER)
        return region->leader == action->to;
    return action->op == KVSCHED_MOVE_REPLICA && kvs_slot_by_id(region, action->from) < 0 &&
           kvs_slot_by_id(region, action->to) >= 0;
}

/* False, with no change, if the transfer or move does not start from this placement. */
static bool try_on(kvsched_region *region, const kvsched_action *action)
{
    int from = kvs_slot_by_id(region, action->from), to = kvs_slot_by_id(region, action->to);
    bool moves = action->op == KVSCHED_MOVE_REPLICA;
    if (moves ? from < 0 || to >= 0 : region->leader != action->from || to < 0)
        return false;
    if (moves)
        region->replicas[from] = action->to;
    if (region->leader == action->from)
        region->leader = action->to;
    return true;
}

static void note_move(replica_difference *difference, const kvsched_region *now,
                      const kvsched_action *move)
{
    int from = kvs_slot_by_id(now, move->from), to = kvs_slot_by_id(now, move->to);
    if (from >= 0)
        difference->surplus_slots |= 1U << from;
    for (size_t i = difference->missing_count; i-- > 0;)
        if (difference->missing[i] == move->from)
            difference->missing[i] = difference->missing[--difference->missing_count];
    if (to >= 0)
        difference->surplus_slots &= ~(1U << to);
    else if (difference->missing_count < KVSCHED_MAX_REPLICAS)
        difference->missing[difference->missing_count++] = move->to;
}

/* The last of the subject's actions that must be done, or KVS_ABSENT. Actions count as still to do
 * for as long as they can be carried out in order. Once one can't be, they are done up to the next
 * whose outcome the region shows.
 *
 * A round trip leaves the region as it was, so it counts as done only if it starts before
 * `reached`, the position in the plan that the store is known to have got to. */
static uint32_t last_done_action(const kvs_action_list *list, const kvs_subject *subject,
                                 uint32_t reached)
{
    const kvsched_region now =
        kvs_region_export(list->cluster, &list->cluster->regions.items[subject->region]);
    kvsched_region trial = now;
    replica_difference difference = {0};
    uint32_t last_done = KVS_ABSENT, first_to_do = subject->first;
    bool stuck = false, transfers = false;
    for (uint32_t at = subject->first; at != KVS_ABSENT; at = list->actions.items[at].next) {
        const kvs_listed_action *listed = &list->actions.items[at];
        const kvsched_action *action = &listed->action;
        if (action->op == KVSCHED_MOVE_REPLICA)
            note_move(&difference, &now, action);
        if (action->op != KVSCHED_SPLIT)
            stuck = stuck || !try_on(&trial, action);
        else if (!listed->done)
            reached = 0; /* the part needs the placement that the trip has at this point */
        transfers |= action->op == KVSCHED_TRANSFER_LEADER;
        /* Moves alone may bring the replicas back in another order, and so with another leader. */
        bool round_trip = first_to_do < reached && (!transfers || trial.leader == now.leader);
        if (listed->done || (!difference.surplus_slots && !difference.missing_count &&
                             (stuck ? kvs_shows_effect(&now, action) : round_trip))) {
            last_done = at;
            first_to_do = listed->next;
            trial = now;
            stuck = transfers = false;
        }
    }
    return last_done;
}

/* Returns the position of the latest action that is done, or 0. */
static uint32_t mark_done_moves(kvs_action_list *list, uint32_t reached)
{
    uint32_t latest = 0;
    for (size_t s = 0; s < list->subjects.count; s++) {
        const kvs_subject *subject = &list->subjects.items[s];
        uint32_t last_done =
            subject->region == KVS_ABSENT ? KVS_ABSENT : last_done_action(list, subject, reached);
        if (last_done == KVS_ABSENT)
            continue;
        for (uint32_t at = subject->first; at <= last_done; at = list->actions.items[at].next)
            list->actions.items[at].done |= list->actions.items[at].action.op != KVSCHED_SPLIT;
        latest = last_done > latest ? last_done : latest;
    }
    return latest;
}

void kvs_find_done_moves(kvs_action_list *list)
{
    mark_done_moves(list, mark_done_moves(list, 0));
}

#include "migrate/executor.h"

#include "measure/sizes.h"
#include "migrate/protocol.h"
#include "plan/block_reason.h"
#include "topology/cluster.h"
#include "topology/verify.h"
#include "util/clock.h"
#include "util/error.h"
#include "util/interrupt.h"

/* As in the planner. What is left is for clients' writes, and for the error of an estimate. */
#define MAX_FILL 0.95

/* A full target refuses keys or evicts others. While a key is restored, it is there twice. */
static bool has_room(const shard *target, const hash_slot *slot, double fill)
{
    return !target->max_bytes || !slot->bytes ||
           (double)(target->used_bytes + slot->bytes + slot->largest_key_bytes) <=
               fill * (double)target->max_bytes;
}

static bool refresh(cluster *c, unsigned slot, uint16_t to, uint64_t *keys_on_target)
{
    uint16_t from = c->slots[slot].owner;
    return sizes_inspect(c, slot) && shard_refresh(&c->shards[from]) &&
           shard_refresh(&c->shards[to]) &&
           sizes_count_keys(&c->shards[to].server, slot, keys_on_target) &&
           watch_before_opening(c, from, to);
}

static hold find_hold(const mover *m, const slot_move *move, uint64_t keys_on_target)
{
    const cluster *c = m->cluster;
    const hash_slot *slot = &c->slots[move->slot];
    if (hold_by_keys(slot, m->settings))
        return hold_by_keys(slot, m->settings);
    if (c->shards[move->from].role != DRAINED && cluster_slots_of(c, move->from) == 1)
        return HELD_LAST_SLOT;
    if (!m->left.moves || slot->bytes > m->left.bytes)
        return HELD_BUDGET;
    if (keys_on_target) /* they would come back to life */
        return HELD_STRAY_KEYS;
    return has_room(&c->shards[move->to], slot, MAX_FILL) ? NOT_HELD : HELD_MEMORY;
}

static bool left_open(unsigned slot)
{
    return FAIL("%s. Slot %u may be open: run again with --apply to complete its move",
                failure_text(), slot);
}

/* Redis 8.8 shows a slot's stray keys only once it imports the slot, so they are counted again.
 * The earlier count spares other servers a mark that a kill could leave behind. */
static bool move_unless_stray_keys(mover *m, slot_move *move)
{
    cluster *c = m->cluster;
    uint64_t keys_on_target;
    if (!migration_mark_target(c, move->slot, move->to) ||
        !sizes_count_keys(&c->shards[move->to].server, move->slot, &keys_on_target))
        return false;
    if (!keys_on_target)
        return migration_finish(c, move->slot, move->to, &m->pace);
    move->skipped = HELD_STRAY_KEYS;
    return migration_unmark_target(c, move->slot, move->to);
}

bool mover_move(mover *m, slot_move *move)
{
    hash_slot *slot = &m->cluster->slots[move->slot];
    uint64_t keys_on_target;
    if (slot->owner != move->from) { /* an earlier move of it was skipped */
        move->skipped = HELD_TRIED;
        return true;
    }
    sleep_until(m->pace.next_ns);
    if (!refresh(m->cluster, move->slot, move->to, &keys_on_target))
        return false;
    slot->tried = true;
    move->keys = slot->keys;
    move->load[MEMORY] = (double)slot->bytes;
    move->skipped = find_hold(m, move, keys_on_target);
    if (move->skipped || interrupted())
        return true;
    if (!move_unless_stray_keys(m, move))
        return left_open(move->slot);
    if (move->skipped)
        return true;
    m->left.moves -= m->left.moves != UINT64_MAX;
    m->left.bytes -= m->left.bytes != UINT64_MAX ? slot->bytes : 0;
    return move->done = true;
}

/* A source that lost its mark in a failover lets clients make anew the keys that had moved. Neither
 * copy then has all the writes, so the choice is the operator's. */
static bool check_no_rival_copies(cluster *c, const open_slot *open)
{
    server *source = &c->shards[open->from].server, *target = &c->shards[open->to].server;
    key_list list;
    size_t rivals = 0;
    bool fine = key_list_fetch(&list, target, open->slot, MAX_LISTED_KEYS) &&
                sizes_of_keys(source, list.keys, list.count, QUICK_DEPTH, list.bytes);
    for (size_t i = 0; fine && i < list.count; i++)
        rivals += list.bytes[i] > 0;
    key_list_free(&list);
    return fine &&
           (!rivals || FAIL("open slot %u has %zu of its keys on both %s and %s, as the "
                            "first lost its MIGRATING mark; --replace keeps the first's, "
                            "which clients now use",
                            open->slot, rivals, source->address.text, target->address.text));
}

bool mover_resume(mover *m, const open_slot *open)
{
    cluster *c = m->cluster;
    hash_slot *slot = &c->slots[open->slot];
    uint64_t keys_on_target;
    if (open->handed_over)
        return migration_announce(c, open->slot, open->from, open->to) || left_open(open->slot);
    if (!refresh(c, open->slot, open->to, &keys_on_target))
        return false;
    if (hold_by_keys(slot, m->settings))
        return FAIL("open slot %u %s; --max-key-bytes unlimited completes its move", open->slot,
                    hold_reasons[hold_by_keys(slot, m->settings)].text);
    if (!has_room(&c->shards[open->to], slot, 1))
        return FAIL("the rest of open slot %u doesn't fit on %s; raise its maxmemory", open->slot,
                    shard_name(&c->shards[open->to]));
    if (keys_on_target && !open->source_marked && !m->settings->replace &&
        !check_no_rival_copies(c, open))
        return false;
    slot->inspected = false; /* only the keys left on the source were seen */
    return (migration_mark_target(c, open->slot, open->to) &&
            migration_finish(c, open->slot, open->to, &m->pace)) ||
           left_open(open->slot);
}

#include "migrate/executor.h"

#include "measure/sizes.h"
#include "migrate/protocol.h"
#include "plan/block_reason.h"
#include "topology/cluster.h"
#include "topology/verify.h"
#include "util/clock.h"
#include "util/error.h"
#include "util/interrupt.h"

/* The share of its maxmemory that a target may reach, as in the planner. The rest is left for
 * clients' writes, and for errors in the estimates. */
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
    return sizes_scan_slot(c, slot) && shard_refresh(&c->shards[from]) &&
           shard_refresh(&c->shards[to]) &&
           sizes_count_keys(&c->shards[to].connection, slot, keys_on_target) &&
           verify_before_migration(c, from, to);
}

static block_reason find_block_reason(const executor *e, const slot_move *move,
                                      uint64_t keys_on_target)
{
    const cluster *c = e->cluster;
    const hash_slot *slot = &c->slots[move->slot];
    if (block_reason_of_keys(slot, e->settings))
        return block_reason_of_keys(slot, e->settings);
    if (c->shards[move->from].mode != SHARD_DRAINING && cluster_slots_of(c, move->from) == 1)
        return BLOCK_LAST_SLOT;
    if (!e->remaining.moves || slot->bytes > e->remaining.bytes)
        return BLOCK_BUDGET;
    if (keys_on_target) /* the target would start to serve these stale keys */
        return BLOCK_STRAY_KEYS;
    return has_room(&c->shards[move->to], slot, MAX_FILL) ? BLOCK_NONE : BLOCK_MAXMEMORY;
}

static bool fail_with_open_slot(unsigned slot)
{
    return FAIL("%s. Slot %u may be open: run again with --apply to complete its move",
                error_message(), slot);
}

/* Redis 8.8 shows a slot's stray keys only once it imports the slot, so they are counted again.
 * The earlier count spares other servers a mark that a kill could leave behind. */
static bool move_unless_stray_keys(executor *e, slot_move *move)
{
    cluster *c = e->cluster;
    uint64_t keys_on_target;
    if (!migration_mark_target(c, move->slot, move->to) ||
        !sizes_count_keys(&c->shards[move->to].connection, move->slot, &keys_on_target))
        return false;
    if (!keys_on_target)
        return migration_finish(c, move->slot, move->to, &e->limiter);
    move->skipped = BLOCK_STRAY_KEYS;
    return migration_unmark_target(c, move->slot, move->to);
}

bool executor_move(executor *e, slot_move *move)
{
    hash_slot *slot = &e->cluster->slots[move->slot];
    uint64_t keys_on_target;
    if (slot->owner != move->from) { /* an earlier move of it was skipped */
        move->skipped = BLOCK_TRIED;
        return true;
    }
    sleep_until(e->limiter.next_ns);
    if (!refresh(e->cluster, move->slot, move->to, &keys_on_target))
        return false;
    slot->tried = true;
    move->keys = slot->keys;
    move->load[MEMORY] = (double)slot->bytes;
    move->skipped = find_block_reason(e, move, keys_on_target);
    if (move->skipped || interrupted())
        return true;
    if (!move_unless_stray_keys(e, move))
        return fail_with_open_slot(move->slot);
    if (move->skipped)
        return true;
    e->remaining.moves -= e->remaining.moves != UINT64_MAX;
    e->remaining.bytes -= e->remaining.bytes != UINT64_MAX ? slot->bytes : 0;
    return move->done = true;
}

/* A source that lost its mark in a failover lets clients recreate the keys that had moved. Neither
 * copy then has all the writes, so the choice is the operator's. */
static bool check_no_conflicting_keys(cluster *c, const open_slot *open)
{
    connection *source = &c->shards[open->from].connection,
               *target = &c->shards[open->to].connection;
    key_list list;
    size_t conflicts = 0;
    bool ok = key_list_fetch(&list, target, open->slot, MAX_LISTED_KEYS) &&
              sizes_of_keys(source, list.keys, list.count, FEW_ELEMENTS, list.bytes);
    for (size_t i = 0; ok && i < list.count; i++)
        conflicts += list.bytes[i] > 0;
    key_list_free(&list);
    return ok &&
           (!conflicts || FAIL("open slot %u has %zu of its keys on both %s and %s, as the "
                               "first lost its MIGRATING mark; --replace keeps the first's, "
                               "which clients now use",
                               open->slot, conflicts, source->address.text, target->address.text));
}

bool executor_resume(executor *e, const open_slot *open)
{
    cluster *c = e->cluster;
    hash_slot *slot = &c->slots[open->slot];
    uint64_t keys_on_target;
    if (open->handed_over)
        return migration_broadcast_owner(c, open->slot, open->from, open->to) ||
               fail_with_open_slot(open->slot);
    if (!refresh(c, open->slot, open->to, &keys_on_target))
        return false;
    if (block_reason_of_keys(slot, e->settings))
        return FAIL("open slot %u %s; --max-key-bytes unlimited completes its move", open->slot,
                    block_reason_labels[block_reason_of_keys(slot, e->settings)].text);
    if (!has_room(&c->shards[open->to], slot, 1))
        return FAIL("the rest of open slot %u doesn't fit on %s; raise its maxmemory", open->slot,
                    shard_name(&c->shards[open->to]));
    if (keys_on_target && !open->source_marked && !e->settings->replace &&
        !check_no_conflicting_keys(c, open))
        return false;
    slot->scanned = false; /* only the keys left on the source were seen */
    return (migration_mark_target(c, open->slot, open->to) &&
            migration_finish(c, open->slot, open->to, &e->limiter)) ||
           fail_with_open_slot(open->slot);
}

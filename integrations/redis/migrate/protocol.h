/* The protocol that moves one slot. Its order is what keeps the keys:
 *
 *   1. SETSLOT IMPORTING on the target, then MIGRATING on the source.
 *   2. MIGRATE until the source has no keys. It now sends clients on for any key that it lacks.
 *   3. SETSLOT NODE on the target, the source, and the other primaries. Sent any earlier, the
 *      target answers OK and the source drops the keys that it still has.
 *
 * A slot is served wherever this stops, and each step may be repeated. Once the source is marked
 * there is no way back: SETSLOT STABLE would hide the keys that have moved. */
#ifndef REDIS_MIGRATE_PROTOCOL_H
#define REDIS_MIGRATE_PROTOCOL_H

#include "topology/cluster.h"

/* Keeps moves under a rate. */
typedef struct rate_limiter {
    uint64_t bytes_per_s, next_ns;
} rate_limiter;

/* Fails if the login lacks a command that a move needs, which would leave a slot open. */
bool migration_check_permissions(cluster *c);

/* The first half of step 1, and its undoing, which is safe only if the source was never marked. */
bool migration_mark_target(cluster *c, unsigned slot, uint16_t to);
bool migration_unmark_target(cluster *c, unsigned slot, uint16_t to);

/* All the rest, from the slot's owner. */
bool migration_finish(cluster *c, unsigned slot, uint16_t to, rate_limiter *limiter);

/* Brings back a target that is down for want of an owner of its open slot. It keeps its mark. */
bool migration_restore_owner(cluster *c, const open_slot *open);

/* The rest of step 3, for a slot that its target owns already. */
bool migration_broadcast_owner(cluster *c, unsigned slot, uint16_t from, uint16_t to);

#endif

/* The protocol that moves one slot. No key is lost as long as the steps are in this order:
 *
 *   1. SETSLOT IMPORTING on the target, then MIGRATING on the source.
 *   2. MIGRATE until the source has no keys. It answers ASK for any key that it lacks.
 *   3. SETSLOT NODE on the target, the source, and the other primaries. Sent any earlier, the
 *      target answers OK and the source drops the keys that it still has.
 *
 * A slot is served wherever this stops, and each step may be repeated. Once the source is marked
 * there is no way back: SETSLOT STABLE would hide the keys that have moved. */
#ifndef REDIS_MIGRATE_PROTOCOL_H
#define REDIS_MIGRATE_PROTOCOL_H

#include "topology/cluster.h"

/* Limits the rate at which keys are sent. */
typedef struct rate_limiter {
    uint64_t bytes_per_s; /* always positive */
    uint64_t next_ns;     /* the earliest time for the next batch */
} rate_limiter;

/* Fails if the login lacks a command that a move needs, which would leave a slot open. */
bool migration_check_permissions(cluster *c);

/* The first half of step 1, and its undoing, which is safe only if the source was never marked. */
bool migration_mark_target(cluster *c, unsigned slot, uint16_t to);
bool migration_unmark_target(cluster *c, unsigned slot, uint16_t to);

/* The rest of step 1, and steps 2 and 3. The source is the slot's owner. */
bool migration_finish(cluster *c, unsigned slot, uint16_t to, rate_limiter *limiter);

/* Tells a target who owns its open slot, if it is down because it knows no owner. The target keeps
 * its mark. */
bool migration_restore_owner(cluster *c, const open_slot *open);

/* The rest of step 3, for a slot that its target owns already. */
bool migration_broadcast_owner(cluster *c, unsigned slot, uint16_t from, uint16_t to);

#endif

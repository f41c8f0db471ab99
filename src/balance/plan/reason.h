/* Why a step was chosen. A planner gives a reason with each step, and it stays with the step in the
 * undo log and in saved plans. It is put into words only when the host reads the action. */
#ifndef KVS_BALANCE_PLAN_REASON_H
#define KVS_BALANCE_PLAN_REASON_H

#include <stdbool.h>
#include <stdint.h>

typedef enum kvs_reason_kind {
    KVS_REASON_NONE,      /* none was given; in a finished plan, the step helps no node in need */
    KVS_REASON_LOAD,      /* to lower the load of `node` in `dim` */
    KVS_REASON_MAKE_ROOM, /* the same, for a node within the tolerance that gains load later; only a
                             finished plan has it */
    KVS_REASON_DISK,      /* to free disk space on `node`, for a replica that comes later */
    KVS_REASON_NOT_UP,    /* `node` is draining or down */
    KVS_REASON_TEXT,      /* the planner gave its own words */

    /* The reasons of the other goals. They are given in the steps' final order, so they stand. */
    KVS_REASON_CROWDED,
    KVS_REASON_LABELS,            /* `node` lacks one that the region's group requires */
    KVS_REASON_NEVER_LEADS,       /* `node` leads, but may not */
    KVS_REASON_LEADER_PREFERENCE, /* `node` leads, but the group prefers others */
    KVS_REASON_DISK_FULL,         /* `node` is over its disk's limit */
    KVS_REASON_DATA,              /* `node` is too far from its share of the data */
    KVS_REASON_LEADERS,           /* likewise, of the leaders */
    KVS_REASON_GROUP,             /* likewise, of the group's replicas */
    KVS_REASON_PREPARES,          /* a later step on the region can't be taken without this one */
    KVS_REASON_KINDS
} kvs_reason_kind;

/* A split changes no load, so it has the reason of the step that it prepares. */
typedef struct kvs_reason {
    uint8_t kind; /* a kvs_reason_kind */
    uint8_t dim;
    uint16_t node;
} kvs_reason;

/* Whether the reason stays as it was given, whatever steps end up around it. */
static inline bool kvs_reason_stands(kvs_reason reason)
{
    return reason.kind >= KVS_REASON_TEXT;
}

static inline kvs_reason kvs_no_reason(void)
{
    return (kvs_reason){.kind = KVS_REASON_NONE};
}

static inline kvs_reason kvs_load_reason(uint32_t node, unsigned dim)
{
    return (kvs_reason){KVS_REASON_LOAD, (uint8_t)dim, (uint16_t)node};
}

static inline kvs_reason kvs_disk_reason(uint32_t node)
{
    return (kvs_reason){.kind = KVS_REASON_DISK, .node = (uint16_t)node};
}

static inline kvs_reason kvs_not_up_reason(uint32_t node)
{
    return (kvs_reason){.kind = KVS_REASON_NOT_UP, .node = (uint16_t)node};
}

#endif

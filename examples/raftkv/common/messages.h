/* The messages between the processes. A message's body is a GVariant of the type given here;
 * `t` is a uint64_t, `u` a uint32_t, `q` a uint16_t, `s` a string and `a` an array. */
#ifndef RAFTKV_COMMON_MESSAGES_H
#define RAFTKV_COMMON_MESSAGES_H

enum {
    PROTOCOL_VERSION = 1,
    MAX_NODES = 64, /* ids run from 1 to this, so that a set of nodes fits in a uint64_t */
    REPLICAS = 3,
    LETTERS = 26,
    MAX_BOOTSTRAP_REGIONS = LETTERS, /* the first regions divide the keys by first letter */
    /* Arbitrary bounds, with which the largest request and reply fit their limits below. */
    MAX_KEY_BYTES = 128,
    MAX_VALUE_BYTES = 16384,
    MAX_SCAN_PAIRS = 256,
};

/* Region, epoch, log index, first key, key past the last, leader, members, and the nodes that were
 * in the Raft group at that index. */
#define ROUTE_TYPE "(tttsst(ttt)at)"

/* Name, type, and the largest size in KiB. */
#define MESSAGES(X)                                                                          \
    /* To the manager. */                                                                    \
    X(HELLO, "(tq)", 1)         /* node or 0, its port */                                    \
    X(ROUTE, ROUTE_TYPE, 2)     /* from a region's leader */                                 \
    X(HEARTBEAT, "ay", 64)      /* from a node's monitor */                                  \
    X(OUTCOME, "(ttuustdt)", 2) /* order, region, kind, status, why, epoch, share, new id */ \
    X(PAUSE, "b", 1)            /* or resume */                                              \
    /* From the manager. */                                                                  \
    X(MAP, "(ua(tq)a" ROUTE_TYPE ")", 8192) /* bootstrap regions, nodes' ports, routes */    \
    X(ORDER, "(ttuttudtt)", 1) /* id, region, kind, from, to, dim, share, new id, timeout */ \
    X(STATUS, "(us)", 2)       /* activity, in words */                                      \
    X(EVENT, "(ubs)", 2)       /* kind, whether it is now done, in words */                  \
    /* To a node. */                                                                         \
    X(RAFT, "(tttuatv)", 65536) /* region, from, to, type, numbers, entries or a snapshot */ \
    X(REQUEST, "(tuuss)", 17)   /* id, op, limit, key, value or end */                       \
    X(ASK_USAGE, "()", 1)                                                                    \
    /* From a node. */                                                                       \
    X(REPLY, "(tuta(ss)s(ttt))", 8192) /* id, status, leader, pairs, next key, feedback */   \
    X(USAGE, "(tttttt)", 1)            /* node, its clock, requests, bytes, leaders, replicas */

#define AS_KIND(name, type, max_kib) MESSAGE_##name,
typedef enum message_kind {
    MESSAGES(AS_KIND) MESSAGE_KINDS
} message_kind;

typedef enum request_op {
    OP_GET,
    OP_GET_STALE, /* may go to a follower */
    OP_PUT,
    OP_SCAN,
} request_op;

typedef enum reply_status {
    REPLY_OK,
    REPLY_NOT_LEADER, /* this node doesn't lead that key */
    REPLY_BUSY,
} reply_status;

#endif

/* One replica of a region: its state, queries about it, and proposals to its Raft group. */
#ifndef RAFTKV_NODE_REPLICA_H
#define RAFTKV_NODE_REPLICA_H

#include "node/io_backend.h"
#include "node/node.h"
#include "node/region.h"

/* What the manager has asked of a region's leader. It is all zeroes when there is no order. */
typedef struct order {
    connection *manager; /* to which the outcome goes; NULL if there is no order */
    uint64_t id, from, to, new_region, deadline_ns;
    kvsched_order_kind kind;
    double share;
    char *split_key; /* NULL until the splitter has found it */
    bool submitted;  /* to Raft, after which it can't be withdrawn */
} order;

/* libraft keeps pointers into a replica, so it never moves. `region` changes only by applying
 * committed entries, or by restoring a snapshot. */
typedef struct replica {
    uint64_t id; /* the region's */
    node *node;
    region region;
    struct raft raft;
    struct raft_fsm fsm;
    io_backend backend;
    kvsched_meter *meter; /* NULL unless this node was a member at the last report */
    order order;

    /* Requests to libraft, of which at most one of each kind is outstanding. */
    struct raft_barrier barrier;
    struct raft_change change;
    struct raft_transfer transfer;

    uint64_t barrier_term;      /* the last term in which it appended a barrier, as the leader */
    uint64_t ready_term;        /* the last term in which that barrier was applied */
    uint64_t campaign_until_ns; /* not 0 while its election time-out is shortened */
    unsigned transfer_attempts; /* since the last move; a leader that leaves tries each member */
    uint64_t reported_epoch, reported_leader, report_due_ns;
} replica;

/* Returns the node's replica of the region, or NULL. */
replica *replica_find(const node *host, uint64_t region_id);

/* Rises with each election, split and move, as libkvsched's monitor requires. */
uint64_t replica_epoch(const replica *self);

/* Returns 0 if no leader is known. */
uint64_t replica_leader(replica *self);

/* Whether it is the leader, has applied all entries of earlier terms, and is not transferring its
 * leadership. Only then may it serve consistent reads and take proposals. */
bool replica_is_ready_leader(const replica *self);

/* Proposes a command from node/state_machine.h, and consumes it. If this returns true, `done` is
 * called later and must free its request. Its result is not NULL if the command took effect. */
bool replica_propose(replica *self, GVariant *command, raft_apply_cb done, void *data);

#endif

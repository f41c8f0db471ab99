/* One replica of a region: its state, and the queries and proposals that other modules make of it.
 */
#ifndef RAFTKV_NODE_REPLICA_H
#define RAFTKV_NODE_REPLICA_H

#include "node/io_backend.h"
#include "node/node.h"
#include "node/region.h"

/* What the manager has asked of a region's leader. */
typedef struct order {
    connection *manager; /* NULL: there is no order */
    uint64_t id, from, to, new_region, deadline_ns;
    kvsched_order_kind kind;
    double share;
    char *split_key; /* once the splitter has found it */
    bool submitted;  /* to Raft: the step from which there is no way back */
} order;

typedef struct replica {
    uint64_t id; /* the region's */
    node *node;
    region region;
    struct raft raft;
    struct raft_fsm fsm;
    io_backend backend;
    kvsched_meter *meter; /* NULL while this node is no member */
    order order;

    struct raft_barrier barrier;
    struct raft_change change;
    struct raft_transfer transfer;
    uint64_t barrier_term, ready_term;
    uint64_t campaign_until_ns;
    unsigned transfer_attempts;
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

/* A node holds replicas of some regions, each in a Raft group of its own.
 *
 * Messages, timers and finished writes only change state. Just before the loop sleeps, one pass
 * looks at that state and takes each replica's next step. So nothing depends on a callback that a
 * crash or a change of leader could lose. */
#ifndef RAFTKV_NODE_H
#define RAFTKV_NODE_H

#include "node/driver.h"
#include "node/region.h"

typedef struct node node;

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
    driver driver;
    kvsched_meter *meter; /* NULL while this node is no member */
    order order;

    struct raft_barrier barrier;
    struct raft_change change;
    struct raft_transfer transfer;
    uint64_t barrier_term, ready_term;
    uint64_t eager_until_ns;
    unsigned handovers;
    uint64_t reported_epoch, reported_leader, report_due_ns;
} replica;

struct node {
    uint64_t id;
    folder folder;
    const char *faults; /* a folder, or NULL */
    map map;
    GPtrArray *replicas;
    uint64_t served_requests, served_bytes;

    kvsched_stabilizer *stabilizer;
    kvsched_tenants *tenants;
    kvsched_monitor *monitor;
    kvsched_splitter *splitter;
    kvsched_queue *queue;
    kvsched_uv *runtime;
};

/* ---- node.c ---- */

replica *node_replica(const node *self, uint64_t region);

/* For tests: dies on the spot if it can remove the file of that name from the faults folder. */
void node_crash_if_asked(const node *self, const char *step);

/* ---- replica.c ---- */

/* From its journal, or else empty, to wait for its leader's snapshot. */
replica *replica_open(node *host, uint64_t id);

/* Makes a replica of a new region, unless the node has ever had one, and clears `data`. One node of
 * the three should be `eager` to lead. */
void replica_found(node *host, uint64_t id, region *data, bool eager);

/* Removes the replica, if the route shows that it has left its group. */
void replica_drop_if_removed(replica *self, const route *latest);

uint64_t replica_epoch(const replica *self);
uint64_t replica_leader(replica *self); /* 0 if none is known */
/* Whether it leads, has applied all earlier terms, and is not handing over. */
bool replica_is_in_charge(const replica *self);
void replica_step(replica *self);

/* ---- machine.c ---- */

void machine_init(replica *self);

/* `command` is (key, value) to put, (key, new region) to split, or (member, member, member) to
 * move. `done`, if the proposal is made, is given a result that is not NULL if the command took
 * effect. */
bool machine_propose(replica *self, GVariant *command, raft_apply_cb done, void *data);

/* ---- orders.c ---- */

bool orders_receive(void *host, connection *manager, GVariant *body);
void orders_step(replica *self);

/* ---- serve.c ---- */

bool serve_receive(void *host, connection *client, GVariant *body);
void serve_queued(node *self);
void serve_count(replica *self, kvsched_access access, const char *key, const char *end,
                 uint64_t size_bytes);

/* ---- sched.c: the calls into libkvsched ---- */

void sched_start(node *self, double paid_iops);
void sched_add_replica(replica *self);
void sched_remove_replica(replica *self);
void sched_describe(replica *self, uint64_t leader);
void sched_count(replica *self, kvsched_access access, const char *key, const char *end,
                 uint64_t size_bytes);

bool sched_start_sampling(replica *self, size_t dimension, double share);
/* KVSCHED_AGAIN while it samples, and KVSCHED_REFUSED, with a reason, if no split would help. */
kvsched_status sched_find_split(replica *self, const char **reason);

bool sched_enqueue(node *self, kvsched_request *request);
/* NULL if none waits. One that is `late` is not to be run. */
kvsched_request *sched_dequeue(node *self, bool *late);
kvsched_feedback sched_finish(node *self, kvsched_request *request);

#endif

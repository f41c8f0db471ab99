/* libraft's disk and network. Its own libuv backend would bypass the I/O scheduler, block the loop
 * to open a replica or to save a vote, and trust whatever arrives on its socket. */
#ifndef RAFTKV_NODE_IO_BACKEND_H
#define RAFTKV_NODE_IO_BACKEND_H

#include <raft.h>

#include "common/cluster_map.h"
#include "node/journal.h"

typedef struct io_backend {
    struct raft_io io;
    uint64_t region;
    cluster_map *map;
    journal journal;

    raft_io_tick_cb tick;
    raft_io_recv_cb receive;
    GQueue disk_requests, outbox;
    uint64_t leader_contact_ns;              /* from a leader */
    uint64_t leader_term, leader_sent_index; /* the end of what that leader has sent */
} io_backend;

/* The journal must be open. */
void io_backend_init(io_backend *self, uint64_t region, cluster_map *cluster);

/* `body` must be sound. */
void io_backend_deliver(io_backend *self, GVariant *body);

/* Tells libraft what has reached the disk. */
void io_backend_complete(io_backend *self);

/* Sends and writes what libraft has asked for. */
void io_backend_flush(io_backend *self);

bool io_backend_is_idle(const io_backend *self);

#endif

/* The clock, and the messages through which coordinators and servers learn of each other. */
#ifndef TOOLS_SIM_REPLICA_NETWORK_H
#define TOOLS_SIM_REPLICA_NETWORK_H

#include "sim/events.h"
#include "sim/replica/options.h"

/* An event's `target` is the index of a server or a coordinator, and its `value` that of a read. */
typedef enum sim_replica_event_kind {
    SIM_REQUEST,    /* from a coordinator to a server */
    SIM_NOTICE,     /* between servers: a tied read has started */
    SIM_WORK_DONE,  /* a server's timer */
    SIM_POLL_QUEUE, /* a server's timer */
    SIM_REPLY,      /* from a server to a coordinator; this and the rest are for coordinators */
    SIM_HEDGE_DUE,  /* a coordinator's timer */
    SIM_WINDOW_ENDS /* a coordinator's timer */
} sim_replica_event_kind;

typedef struct sim_message {
    uint32_t sender;
    uint32_t rank, copy_count, copies[SIM_MAX_REPLICAS]; /* tied: the servers, by rank */
    bool failed;
    kvsched_feedback feedback;
} sim_message;

typedef struct sim_network {
    sim_events events;
    uint64_t now_ns, delay_ns;
    bool out_of_memory;
} sim_network;

/* Zeroed memory, or NULL, which ends the run. */
void *sim_network_alloc(sim_network *network, size_t count, size_t size);

/* Delivers a copy of the message one delay from now, as the event's `data`, which the run frees. */
void sim_network_send(sim_network *network, sim_replica_event_kind kind, uint32_t to, uint64_t read,
                      const sim_message *message);

void sim_network_set_timer(sim_network *network, sim_replica_event_kind kind, uint32_t owner,
                           uint64_t read, uint64_t time_ns);

/* Takes ownership of the event's message. */
void sim_network_post(sim_network *network, sim_event event);

void sim_network_free(sim_network *network);

#endif

/* Simulated servers, each with the library's queue. They hold the values, so they know the sizes.
 */
#ifndef TOOLS_SIM_REPLICA_SERVERS_H
#define TOOLS_SIM_REPLICA_SERVERS_H

#include <stdio.h>

#include "sim/replica/network.h"
#include "sim/replica/workload.h"

/* Fill in the fields down to `log`, zero the rest, and call sim_servers_start(). */
typedef struct sim_servers {
    const sim_replica_options *options;
    const sim_reads *workload;
    sim_network *network;
    bool tied;
    FILE *log; /* takes a CSV row for each execution; may be NULL */

    struct sim_server *by_id;
    double wasted_ns; /* of work on reads that had already started elsewhere */
    bool *started;    /* by read; for that sum alone */
} sim_servers;

kvsched_status sim_servers_start(sim_servers *servers, kvsched_error *error);

/* Takes an event for a server. A paused one posts it again, and leaves no `data` in it. */
void sim_servers_handle(sim_servers *servers, sim_event *event);

void sim_servers_free(sim_servers *servers);

#endif

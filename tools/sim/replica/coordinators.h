/* Simulated coordinators, each with the library's selector. They see neither the workload nor the
 * servers: only a read's key, the messages that reach them, and the oracle if they have one. */
#ifndef TOOLS_SIM_REPLICA_COORDINATORS_H
#define TOOLS_SIM_REPLICA_COORDINATORS_H

#include "sim/replica/network.h"
#include "sim/replica/oracle.h"
#include "sim/replica/policies.h"

/* Fill in the fields down to `large_bytes`, zero the rest, and call sim_coordinators_start(). */
typedef struct sim_coordinators {
    const sim_replica_options *options;
    const sim_replica_policy *policy;
    sim_network *network;
    sim_oracle *oracle; /* NULL unless the policy is omniscient */
    size_t read_count;
    uint64_t large_bytes;

    uint64_t *answered_ns; /* by read; 0 if every replica failed it */
    uint64_t retries;
    size_t count;
    struct sim_coordinator *by_id;
    struct sim_pending_read **pending; /* by read, while it is open */
    struct sim_batch *batch;
} sim_coordinators;

kvsched_status sim_coordinators_start(sim_coordinators *coordinators, kvsched_error *error);

/* Takes a read from a client, at coordinator `number` modulo their count. */
void sim_coordinators_accept(sim_coordinators *coordinators, uint64_t number, uint64_t read,
                             uint64_t key);

void sim_coordinators_handle(sim_coordinators *coordinators, const sim_event *event);
void sim_coordinators_free(sim_coordinators *coordinators);

#endif

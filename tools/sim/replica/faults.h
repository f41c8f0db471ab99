/* Slow, pausing and failing servers. Faults follow from the seed alone, so that every policy meets
 * the same ones. Each kind is spread evenly round the ring. */
#ifndef TOOLS_SIM_REPLICA_FAULTS_H
#define TOOLS_SIM_REPLICA_FAULTS_H

#include "sim/replica/workload.h"

/* `now_ns`, or the end of the pause that it falls in. */
uint64_t sim_unpaused_at_ns(const sim_replica_options *options, uint64_t server, uint64_t now_ns);

/* When a server finishes a read that it starts at `start_ns`. */
uint64_t sim_done_at_ns(const sim_replica_options *options, uint64_t server, uint64_t start_ns,
                        uint64_t size_bytes);

/* Failing servers fail in the middle third of the arrivals. */
bool sim_is_failing(const sim_replica_options *options, const sim_reads *workload, uint64_t server,
                    uint64_t now_ns);

#endif

/* What no real coordinator can know: each read's size, and the work that all coordinators have sent
 * to each server, with no delay. It is the only information that bypasses the network, and
 * coordinators are given one only for the policies that the paper makes omniscient. */
#ifndef TOOLS_SIM_REPLICA_ORACLE_H
#define TOOLS_SIM_REPLICA_ORACLE_H

#include "sim/replica/options.h"

typedef struct sim_oracle sim_oracle;
struct sim_reads;

/* NULL if memory runs out. Release it with free(). */
sim_oracle *sim_oracle_create(const sim_replica_options *options, const struct sim_reads *workload);

/* Writes the read's size into `pick`, and reports its candidates' state to the selector. */
void sim_oracle_inform(const sim_oracle *oracle, uint64_t read, uint64_t now_ns,
                       kvsched_selector *selector, kvsched_pick *pick);

void sim_oracle_record_send(sim_oracle *oracle, uint64_t read, uint64_t server, uint64_t now_ns);
void sim_oracle_record_end(sim_oracle *oracle, uint64_t read, uint64_t server);

#endif

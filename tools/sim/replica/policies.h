/* The ways of finding a server that can be simulated, and what each is allowed to know. */
#ifndef TOOLS_SIM_REPLICA_POLICIES_H
#define TOOLS_SIM_REPLICA_POLICIES_H

#include <stddef.h>

typedef enum sim_knowledge {
    SIM_KNOWS_OWN_READS, /* when they left, and when their replies came */
    SIM_KNOWS_FEEDBACK,  /* also what servers write in those replies */
    SIM_KNOWS_ORACLE     /* also exact sizes and backlogs, at once: see oracle.h */
} sim_knowledge;

typedef enum sim_binding {
    SIM_BIND_ON_ARRIVAL,
    SIM_BIND_IN_BATCHES, /* by one central coordinator */
    SIM_BIND_HELD,
    SIM_BIND_TIED
} sim_binding;

typedef struct sim_replica_policy {
    const char *name, *selector;
    sim_knowledge knowledge;
    sim_binding binding;
    const char *knows;
} sim_replica_policy;

enum {
    SIM_REPLICA_POLICIES = 15
};

/* NULL past the last. */
const char *sim_replica_policy_name(size_t index);

/* NULL for an unknown name. */
const sim_replica_policy *sim_replica_policy_find(const char *name);

#endif

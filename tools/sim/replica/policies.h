/* The ways of finding a server that can be simulated, and what each is allowed to know. */
#ifndef TOOLS_SIM_REPLICA_POLICIES_H
#define TOOLS_SIM_REPLICA_POLICIES_H

#include <stdbool.h>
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
    const char *name;
    const char *selector; /* the library's policy */
    sim_knowledge knowledge;
    sim_binding binding;
    const char *knows; /* its knowledge, in words for a report */
} sim_replica_policy;

/* Every policy of the library's selector, under its own name, and variants of some. Past the last,
 * and for an unknown name, the name returned is NULL. */
sim_replica_policy sim_replica_policy_at(size_t index);
sim_replica_policy sim_replica_policy_find(const char *name);
const char *sim_replica_policy_name(size_t index);

size_t sim_replica_policy_count(void);

/* Whether it is one of the library's policies as a real store can run it: no variant, no oracle. */
bool sim_replica_policy_is_practical(const sim_replica_policy *policy);

#endif

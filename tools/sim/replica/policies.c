#include "sim/replica/policies.h"

#include <string.h>

static const sim_replica_policy policies[] = {
    {"random", "random", .knows = "nothing"},
    {"p2c", "p2c", .knows = "its own reads"},
    {"lor", "lor", .knows = "its own reads"},
    {"peak-ewma", "peak-ewma", .knows = "its own reads, timed"},
    {"adaptive", "adaptive", .knows = "its own reads, timed"},
    {"held", "adaptive", .binding = SIM_BIND_HELD, .knows = "its own reads, timed"},
    {"tied", "adaptive", .binding = SIM_BIND_TIED, .knows = "its own reads, and peers' starts"},
    {"c3", "c3", SIM_KNOWS_FEEDBACK, .knows = "replies: queue, service time"},
    {"heron-replies", "heron", SIM_KNOWS_FEEDBACK, .knows = "replies: also sizes, large reads"},
    {"eft-replies", "eft", SIM_KNOWS_FEEDBACK, .knows = "replies: backlog"},
    {"heron", "heron", SIM_KNOWS_ORACLE, .knows = "oracle: every large read"},
    {"eft", "eft", SIM_KNOWS_ORACLE, .knows = "oracle: every size and backlog"},
    {"eft-s", "eft-s", SIM_KNOWS_ORACLE, .knows = "oracle: every size and backlog"},
    {"ssw", "ssw", SIM_KNOWS_ORACLE, SIM_BIND_IN_BATCHES, "oracle, and a window of all reads"},
    {"msw", "msw", SIM_KNOWS_ORACLE, SIM_BIND_IN_BATCHES, "oracle, and a window of all reads"},
};

_Static_assert(sizeof policies / sizeof *policies == SIM_REPLICA_POLICIES, "count the policies");

const char *sim_replica_policy_name(size_t index)
{
    return index < SIM_REPLICA_POLICIES ? policies[index].name : NULL;
}

const sim_replica_policy *sim_replica_policy_find(const char *name)
{
    for (size_t i = 0; i < SIM_REPLICA_POLICIES; i++)
        if (!strcmp(policies[i].name, name))
            return &policies[i];
    return NULL;
}

#include "sim/replica/policies.h"

#include <string.h>

#include "sim/choices.h"

/* The variants, and what the library's policies are allowed to know, in the order of the
 * reports. A policy of the library needs no row: those without one follow, and learn from
 * all the feedback in replies. */
static const sim_replica_policy described[] = {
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

enum {
    DESCRIBED_COUNT = sizeof described / sizeof *described
};

static bool is_described(const char *name)
{
    for (size_t i = 0; i < DESCRIBED_COUNT; i++)
        if (!strcmp(described[i].name, name))
            return true;
    return false;
}

sim_replica_policy sim_replica_policy_at(size_t index)
{
    if (index < DESCRIBED_COUNT)
        return described[index];
    const char *name;
    for (size_t i = 0, next = DESCRIBED_COUNT; (name = sim_selector_policy_name(i)); i++)
        if (!is_described(name) && next++ == index)
            break;
    return (sim_replica_policy){name, name, SIM_KNOWS_FEEDBACK, .knows = "replies: all feedback"};
}

sim_replica_policy sim_replica_policy_find(const char *name)
{
    for (size_t i = 0;; i++) {
        sim_replica_policy policy = sim_replica_policy_at(i);
        if (!policy.name || !strcmp(policy.name, name))
            return policy;
    }
}

const char *sim_replica_policy_name(size_t index)
{
    return sim_replica_policy_at(index).name;
}

size_t sim_replica_policy_count(void)
{
    return sim_choice_count(sim_replica_policy_name);
}

bool sim_replica_policy_is_practical(const sim_replica_policy *policy)
{
    return !strcmp(policy->name, policy->selector) && policy->knowledge != SIM_KNOWS_ORACLE;
}

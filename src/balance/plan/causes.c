#include "balance/plan/causes.h"

#include "core/check.h"

static const char *const cause_words[KVS_CAUSE_COUNT][2] = {
    [KVSCHED_CAUSE_NO_GAIN] = {"no_gain", "could move, but the planner found no step worth taking"},
    [KVSCHED_CAUSE_BUDGET] = {"budget", "can't move within the budget"},
    [KVSCHED_CAUSE_UNSPLITTABLE] = {"unsplittable", "can't be split"},
    [KVSCHED_CAUSE_PINNED] = {"pinned", "is pinned"},
    [KVSCHED_CAUSE_DOWN_REPLICA] = {"down_replica", "has a replica on a down node"},
    [KVSCHED_CAUSE_NO_TARGET] =
        {"no_target", "needs a target that is up, takes replicas and has no replica of it"},
    [KVSCHED_CAUSE_ZONES] = {"zones", "would have more replicas in one failure domain if it moved"},
    [KVSCHED_CAUSE_HOSTS] = {"hosts", "would have two replicas on one host if it moved"},
    [KVSCHED_CAUSE_NEVER_LEADS] = {"never_leads",
                                   "would be led by a node or a replica that may not lead"},
    [KVSCHED_CAUSE_DISKS] = {"disks", "would fill a target's disk past its limit"},
    [KVSCHED_CAUSE_VETO] = {"veto", "is held in place by the host's veto"},
    [KVSCHED_CAUSE_LABELS] = {"labels", "needs a target with the labels that its group requires"},
    [KVSCHED_CAUSE_LEADER_PREFERENCE] = {"leader_preference",
                                         "must be led by a node that its group prefers"},
    [KVSCHED_CAUSE_IMMOVABLE] = {"immovable", "takes only leader transfers"},
};

/* The order in which rules.c checks a target. The other causes hold for all targets alike. */
static const int rules_passed[KVS_CAUSE_COUNT] = {
    [KVSCHED_CAUSE_NO_TARGET] = -1,
    [KVSCHED_CAUSE_ZONES] = 1,
    [KVSCHED_CAUSE_LABELS] = 2,
    [KVSCHED_CAUSE_HOSTS] = 3,
    [KVSCHED_CAUSE_DISKS] = 4,
    [KVSCHED_CAUSE_NEVER_LEADS] = 5,
    [KVSCHED_CAUSE_LEADER_PREFERENCE] = 6,
    [KVSCHED_CAUSE_VETO] = 7,
};

kvsched_cause kvs_closer_to_legal(kvsched_cause a, kvsched_cause b)
{
    return rules_passed[b] > rules_passed[a] ? b : a;
}

const char *kvs_cause_name(kvsched_cause cause)
{
    assert((unsigned)cause < KVS_CAUSE_COUNT);
    return cause_words[cause][0];
}

const char *kvs_cause_text(kvsched_cause cause)
{
    assert((unsigned)cause < KVS_CAUSE_COUNT);
    return cause_words[cause][1];
}

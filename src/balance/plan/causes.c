#include "balance/plan/causes.h"

#include "core/check.h"

static const char *const cause_words[KVS_CAUSE_COUNT][2] = {
    [KVSCHED_CAUSE_NO_GAIN] = {"no_gain", "could move, but the planner found no step worth taking"},
    [KVSCHED_CAUSE_BUDGET] = {"budget", "can't move within the budget"},
    [KVSCHED_CAUSE_UNSPLITTABLE] = {"unsplittable", "can't be split"},
    [KVSCHED_CAUSE_PINNED] = {"pinned", "is pinned"},
    [KVSCHED_CAUSE_DOWN_REPLICA] = {"down_replica", "has a replica on a down node"},
    [KVSCHED_CAUSE_NO_TARGET] = {"no_target", "needs a target that is up and has no replica of it"},
    [KVSCHED_CAUSE_ZONES] = {"zones", "would span fewer zones if it moved"},
    [KVSCHED_CAUSE_HOSTS] = {"hosts", "would have two replicas on one host if it moved"},
    [KVSCHED_CAUSE_NEVER_LEADS] = {"never_leads", "would be led by a node that may not lead"},
    [KVSCHED_CAUSE_DISKS] = {"disks", "would fill a target's disk past 95%"},
    [KVSCHED_CAUSE_VETO] = {"veto", "is held in place by the host's veto"},
};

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

#include "balance/plan/goal.h"

_Static_assert(KVSCHED_GOAL_LOAD == 1 << KVS_LOAD, "the goals' bits follow their indexes");

const char *kvs_goal_name(size_t index)
{
    static const char *const names[KVS_GOAL_COUNT] = {"repair",  "placement", "data",
                                                      "leaders", "groups",    "load"};
    return index < KVS_GOAL_COUNT ? names[index] : NULL;
}

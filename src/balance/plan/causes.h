/* The words for each kvsched_cause, and their order. */
#ifndef KVS_BALANCE_PLAN_CAUSES_H
#define KVS_BALANCE_PLAN_CAUSES_H

#include <libkvsched/plan.h>

enum {
    KVS_CAUSE_COUNT = KVSCHED_CAUSE_IMMOVABLE + 1
};

/* The cause's name in JSON. */
const char *kvs_cause_name(kvsched_cause cause);

/* The rest of a sentence whose subject is a region, such as "is pinned". */
const char *kvs_cause_text(kvsched_cause cause);

/* Of the causes that rule out two targets of a step, the one whose target passed more rules. */
kvsched_cause kvs_closer_to_legal(kvsched_cause a, kvsched_cause b);

#endif

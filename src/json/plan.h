/* The parts of the plan format that a replay reads and writes too. */
#ifndef KVS_JSON_PLAN_H
#define KVS_JSON_PLAN_H

#include <libkvsched/plan.h>

#include "core/output.h"

enum {
    KVS_PLAN_VERSION = 1
};

/* By kvsched_op. */
extern const char *const kvs_op_names[KVSCHED_SPLIT + 1];

/* Leaves out the object's braces, so that the caller can add members. */
void kvs_json_write_plan_members(kvs_output *output, const kvsched_plan *plan);

#endif

/* The messages of the goals that count faults: `repair` and `placement`. */
#ifndef KVS_BALANCE_PLAN_REPORT_PLACEMENT_MESSAGES_H
#define KVS_BALANCE_PLAN_REPORT_PLACEMENT_MESSAGES_H

#include "balance/plan/report/message.h"

/* Each is for an unmet goal, and fails only for lack of memory. */
kvsched_status kvs_explain_repair(kvs_message *message);
kvsched_status kvs_explain_placement(kvs_message *message);

#endif

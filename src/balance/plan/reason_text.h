/* Puts a step's reason into words. */
#ifndef KVS_BALANCE_PLAN_REASON_TEXT_H
#define KVS_BALANCE_PLAN_REASON_TEXT_H

#include "balance/plan/plan.h"

/* Until the plan is finished, the text is empty unless the planner gave its own. */
void kvs_format_reason(const kvsched_plan *plan, const kvs_step_record *record, char *text,
                       size_t size);

#endif

/* Says why an action of a saved plan can't be carried out on the newer cluster. */
#ifndef KVS_BALANCE_REPLAY_DIAGNOSIS_H
#define KVS_BALANCE_REPLAY_DIAGNOSIS_H

#include "balance/plan/plan.h"
#include "balance/replay/actions.h"

/* Fills in the `cause` and `message` of an action that the plan has just refused. */
void kvs_diagnose_action(const kvsched_plan *plan, const kvs_subject *subject,
                         const kvsched_action *action, kvsched_illegal_action *problem);

#endif

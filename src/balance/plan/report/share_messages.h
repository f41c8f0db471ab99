/* The messages of the goals that compare nodes with their shares: all from `data` to `load`. */
#ifndef KVS_BALANCE_PLAN_REPORT_SHARE_MESSAGES_H
#define KVS_BALANCE_PLAN_REPORT_SHARE_MESSAGES_H

#include "balance/plan/report/message.h"

/* For an unmet goal. Fails only for lack of memory. */
kvsched_status kvs_explain_share(kvs_message *message);

#endif

/* Takes in how orders end: updates the view after a success, and backs off after a failure. */
#ifndef KVS_BALANCE_MANAGER_OUTCOME_H
#define KVS_BALANCE_MANAGER_OUTCOME_H

#include "balance/manager/manager.h"

/* The work of kvsched_manager_finish(). If it fails, the order is still running. */
kvsched_status kvs_finish_order(kvsched_manager *manager, const kvsched_order_outcome *outcome,
                                kvsched_error *error);

/* Ends a running order that did not succeed. Its task waits for a retry, or else its plan is
 * dropped. `reason` may be NULL. */
void kvs_fail_order(kvsched_manager *manager, kvs_task *task, kvsched_status status,
                    const char *reason);

#endif

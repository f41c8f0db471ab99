/* Sets the activity and the message that kvsched_manager_explain() gives. */
#ifndef KVS_BALANCE_MANAGER_ACTIVITY_H
#define KVS_BALANCE_MANAGER_ACTIVITY_H

#include "balance/manager/overload.h"
#include "core/error.h"

void kvs_set_activity(kvsched_manager *manager, kvsched_activity activity, const char *format, ...)
    KVS_PRINTF(3);

/* Each reports the end of a decision: with tasks to do, with splits in progress, or with neither.
 */
void kvs_report_acting(kvsched_manager *manager);
void kvs_report_measuring(kvsched_manager *manager);
void kvs_report_idle(kvsched_manager *manager, const kvs_overload *overload);

#endif

/* A beat: brings the view up to date, takes a snapshot, and decides unless there is cause to wait.
 */
#ifndef KVS_BALANCE_MANAGER_BEAT_H
#define KVS_BALANCE_MANAGER_BEAT_H

#include "balance/manager/manager.h"

kvsched_status kvs_run_beat(kvsched_manager *manager, kvsched_error *error);

#endif

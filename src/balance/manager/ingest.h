/* Takes heartbeats into the view. A message is read twice: first to check it and reserve memory,
 * and then, when nothing can fail, to apply it. */
#ifndef KVS_BALANCE_MANAGER_INGEST_H
#define KVS_BALANCE_MANAGER_INGEST_H

#include "balance/manager/manager.h"

/* The work of kvsched_manager_heartbeat(). If it fails, it changes only a counter. */
kvsched_status kvs_ingest_heartbeat(kvsched_manager *manager, const void *message, size_t size,
                                    kvsched_error *error);

#endif

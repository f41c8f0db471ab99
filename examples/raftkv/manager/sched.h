/* The manager's calls into libkvsched. */
#ifndef RAFTKV_MANAGER_SCHED_H
#define RAFTKV_MANAGER_SCHED_H

#include "manager/manager.h"

void sched_start_manager(manager *self, const char *policy);
void sched_pause(manager *self, bool paused);
/* These two return false if the library rejects the message as invalid. */
bool sched_receive_heartbeat(manager *self, const void *bytes, size_t size);
bool sched_receive_outcome(manager *self, const kvsched_order_outcome *outcome);
kvsched_explanation sched_explain(const manager *self);

#endif

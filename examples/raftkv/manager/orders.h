/* Sends libkvsched's orders to the nodes, and reports them to the log and the clients. */
#ifndef RAFTKV_MANAGER_ORDERS_H
#define RAFTKV_MANAGER_ORDERS_H

#include "manager/manager.h"

/* A kvsched_order_fn that sends the order to the region's leader. */
bool orders_send(void *context, const kvsched_order *order);

void orders_announce_outcome(manager *self, kvsched_order_kind kind, uint64_t region,
                             const kvsched_order_outcome *outcome);

#endif

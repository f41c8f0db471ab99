/* Builds the cluster map from the nodes' reports, and sends it out. */
#ifndef RAFTKV_MANAGER_ROUTES_H
#define RAFTKV_MANAGER_ROUTES_H

#include "manager/manager.h"

void routes_send_map(manager *self);

/* The handlers of HELLO and ROUTE. `context` is the manager. */
bool routes_on_hello(void *context, connection *from, GVariant *body);
bool routes_on_route(void *context, connection *from, GVariant *body);

#endif

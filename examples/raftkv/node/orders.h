/* Carries out the manager's orders. */
#ifndef RAFTKV_NODE_ORDERS_H
#define RAFTKV_NODE_ORDERS_H

#include "node/replica.h"

/* The handler of ORDER. `host` is the node. */
bool orders_receive(void *host, connection *manager, GVariant *body);

/* Ends the replica's order if it is done or has failed. On a leader, takes the next step of the
 * order, or of a change of membership. */
void orders_step(replica *self);

#endif

/* The store takes the manager's orders, spends time on them, and sometimes fails. */
#ifndef TOOLS_SIM_BALANCE_ORDERS_H
#define TOOLS_SIM_BALANCE_ORDERS_H

#include "sim/balance/store.h"

/* Sets the manager's callbacks. */
void sim_orders_connect(sim_store *store);

/* Handles the event SIM_ORDER_END. */
void sim_order_end(sim_store *store, void *running_order);

/* Forgets the caps that the last manager's orders took up. */
void sim_orders_reset_caps(sim_store *store);

#endif

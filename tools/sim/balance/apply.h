/* What each kind of order does to the store. */
#ifndef TOOLS_SIM_BALANCE_APPLY_H
#define TOOLS_SIM_BALANCE_APPLY_H

#include "sim/balance/store.h"

/* Carries out an order that sim_order_error() allows. */
void sim_order_apply(sim_store *store, const kvsched_order *order, kvsched_order_outcome *outcome);

#endif

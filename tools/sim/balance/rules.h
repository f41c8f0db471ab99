/* Judges the manager's orders against the store's true state, with none of the library's code. */
#ifndef TOOLS_SIM_BALANCE_RULES_H
#define TOOLS_SIM_BALANCE_RULES_H

#include "sim/balance/store.h"

/* Why the store can't do this now, or NULL. `*foreseeable` is false if the manager's knowledge may
 * fairly be out of date. */
const char *sim_order_error(sim_store *store, const kvsched_order *order, bool *foreseeable);

/* The cap that starting this order would break, or NULL. */
const char *sim_order_broken_cap(const sim_store *store, const kvsched_order *order);

#endif

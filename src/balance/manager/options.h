/* The manager's options: their table, their defaults and their checks. */
#ifndef KVS_BALANCE_MANAGER_OPTIONS_H
#define KVS_BALANCE_MANAGER_OPTIONS_H

#include "balance/manager/manager.h"

/* Fills in the manager's `options`, `plan_options` and `planner`. */
kvsched_status kvs_manager_load_options(kvsched_manager *manager,
                                        const kvsched_manager_options *options,
                                        kvsched_error *error);

#endif

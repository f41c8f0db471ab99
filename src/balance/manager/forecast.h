/* Forecasts what the waiting tasks would make of the cluster as it is now. */
#ifndef KVS_BALANCE_MANAGER_FORECAST_H
#define KVS_BALANCE_MANAGER_FORECAST_H

#include "balance/manager/manager.h"

/* Replays the waiting tasks as a plan on the snapshot, which the caller owns. `*forecast` is NULL
 * if one of them is no longer legal. No split may be running, as its new region would be missing.
 */
kvsched_status kvs_forecast(kvsched_manager *manager, kvsched_plan **forecast,
                            kvsched_error *error);

#endif

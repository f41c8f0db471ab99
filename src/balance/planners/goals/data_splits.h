/* Meets the goal `data` with parts of regions, where whole ones are too large for the tolerance. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_DATA_SPLITS_H
#define KVS_BALANCE_PLANNERS_GOALS_DATA_SPLITS_H

#include "balance/plan/plan.h"

/* Appends steps that take no node further from its share. They may take from the later goals. */
kvsched_status kvs_split_for_data(kvsched_plan *plan);

#endif

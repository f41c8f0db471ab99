/* The rows of the bound's program: limits that every plan keeps if it does as well as a given one.
 * A row that can't be proven is left out, which only lowers the bound. */
#ifndef KVS_BALANCE_PLANNERS_BOUND_LIMITS_H
#define KVS_BALANCE_PLANNERS_BOUND_LIMITS_H

#include "balance/plan/plan.h"
#include "balance/planners/program/program.h"

/* Makes the program for the cluster `given`, from which the finished plan started. Each row's
 * `usage` is left 0. Free the program also when this fails. */
kvsched_status kvs_bound_program_init(kvs_program *program, const kvsched_plan *plan,
                                      const kvsched_cluster *given);

#endif

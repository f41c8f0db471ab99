/* Simulations of live balancing, set up with the command's flags. */
#ifndef TESTS_TOOLS_SIM_BALANCE_TRIAL_H
#define TESTS_TOOLS_SIM_BALANCE_TRIAL_H

#include "sim/balance/live.h"
#include "sim/balance/sample.h"
#include "support/test.h"

/* `settings` are as in "noise=0.2 policy=alor". Fails the test if an order breaks a rule or a cap.
 * The result lasts until the next trial. */
const sim_balance_result *run_trial(sim_sample sample, const char *settings);

/* The actions that ended after that minute. */
size_t actions_after(const sim_balance_result *result, double minute);

/* Speeds of 3, 3, 2, 2, 1 and 1, as an `adjust_node`. */
void give_paper_speeds(kvsched_node *node);

#endif

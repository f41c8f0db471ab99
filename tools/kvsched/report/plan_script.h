/* The shell functions that make a list of pd-ctl's operators a script. */
#ifndef TOOLS_KVSCHED_REPORT_PLAN_SCRIPT_H
#define TOOLS_KVSCHED_REPORT_PLAN_SCRIPT_H

/* Prints POSIX shell that checks the connection to PD, and defines these commands:
 *
 *     operator add ...      adds an operator, or stops the script
 *     replacing STORE       names the peer that the next transfer-region is to remove
 *     finish_wave COUNT     waits for the operators of a wave, of COUNT in all, or stops the script
 */
void cli_print_script_functions(void);

#endif

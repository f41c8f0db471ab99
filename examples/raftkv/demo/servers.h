/* Starts, kills and restarts the demo's child processes. */
#ifndef RAFTKV_DEMO_SERVERS_H
#define RAFTKV_DEMO_SERVERS_H

#include <stdbool.h>
#include <stdint.h>

/* Starts a manager and the nodes in a temporary folder, and returns the manager's port. The
 * processes are killed and the folder is removed at exit. */
uint16_t servers_start(const char *policy, bool one_is_slow);

/* Arranges one crash: of a node at that step, or of the manager at
 * servers_kill_manager_if_planned(). */
void servers_plan_crash(const char *step);
void servers_kill_manager_if_planned(void);

/* Restarts those that crashed as planned, and exits if any other has ended. Returns true if all are
 * up. */
bool servers_supervise(void);
unsigned servers_crashes(void);

#endif

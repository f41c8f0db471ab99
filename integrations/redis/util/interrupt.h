/* Ctrl-C, and the other signals that ask the process to end. */
#ifndef REDIS_UTIL_INTERRUPT_H
#define REDIS_UTIL_INTERRUPT_H

#include <stdbool.h>

/* While they are deferred, the first signal only sets interrupted(), so that the current move can
 * finish. If the same signal comes again, it ends the process. */
void defer_interrupts(bool defer);
bool interrupted(void);

#endif

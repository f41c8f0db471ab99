/* Ctrl-C, and the other signals that ask the process to end. */
#ifndef REDIS_UTIL_INTERRUPT_H
#define REDIS_UTIL_INTERRUPT_H

#include <stdbool.h>

/* While deferred, the first signal to end only sets interrupted(). A second ends the process. */
void defer_interrupts(bool defer);
bool interrupted(void);

#endif

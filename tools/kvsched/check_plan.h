/* `kvsched plan --check`: replays a saved plan on a newer cluster. */
#ifndef TOOLS_KVSCHED_CHECK_PLAN_H
#define TOOLS_KVSCHED_CHECK_PLAN_H

#include "common/arguments.h"

/* False, after a message, if a flag was given that a replay would have to ignore. */
bool cli_check_takes_flags(const cli_given_flags *given);

/* Prints the verdict, and returns the exit status. The saved plan's goals and tolerance replace
 * those in `options`, unless flags gave them. */
int cli_check_plan(const kvsched_cluster *cluster, const char *path, kvsched_plan_options options,
                   const cli_given_flags *given, const char *format);

#endif

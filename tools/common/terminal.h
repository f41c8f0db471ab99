/* Messages and progress, on standard error. */
#ifndef TOOLS_COMMON_TERMINAL_H
#define TOOLS_COMMON_TERMINAL_H

#include <libkvsched/core.h>
#include <stdbool.h>
#include <stdio.h>

#define CLI_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* The name before every message. */
extern const char *cli_program;

/* Puts '?' for control characters and for what is not UTF-8, so that a name from a file can't send
 * escape sequences to the terminal. */
void cli_make_printable(char *text);

void cli_error(const char *format, ...) CLI_PRINTF(1);
void cli_warn(const char *format, ...) CLI_PRINTF(1);

/* Whether a library call succeeded. If it failed, this prints its error. */
bool cli_succeeded(kvsched_status status, const kvsched_error *error);

/* The same for a call that wrote to standard output. It leaves a failure of the stream to
 * cli_finish(), which names the cause. */
bool cli_printed(kvsched_status status, const kvsched_error *error);

/* Shows how far long work has come, on a terminal only. Cheap enough to call often. */
void cli_progress(const char *stage, double fraction);
void cli_progress_clear(void);

/* Flushes standard output, and returns `status`, or 1 if the output could not be written. */
int cli_finish(int status);

#endif

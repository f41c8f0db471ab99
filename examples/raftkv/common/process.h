/* What every raftkv process needs. Each has one thread, on libuv's default loop. Servers are
 * crash-only: they have no shutdown, so the code that recovers from a crash runs at every start. */
#ifndef RAFTKV_COMMON_PROCESS_H
#define RAFTKV_COMMON_PROCESS_H

#include <glib.h>
#include <inttypes.h>
#include <libkvsched-uv.h>
#include <stdio.h>
#include <uv.h>

#define MILLISECOND UINT64_C(1000000)
#define SECOND (1000 * MILLISECOND)

enum {
    EXIT_USAGE = 2
};

/* All three print a line on standard error, and the last two then exit. */
void log_error(const char *format, ...) G_GNUC_PRINTF(1, 2);
_Noreturn void die(const char *format, ...) G_GNUC_PRINTF(1, 2);
_Noreturn void die_usage(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Exits with the library's message if the call fails. The call must pass `&error`. */
#define MUST(call)                    \
    do {                              \
        kvsched_error error;          \
        if ((call) != KVSCHED_OK)     \
            die("%s", error.message); \
    } while (0)

/* Reads a command's flags, and returns its operands, of which there must be `min` to `max`. */
char **parse_flags(int argc, char **argv, const char *operands, int min, int max,
                   const GOptionEntry *flags);
void require_between(const char *flag, int value, int min, int max);

void repeat_every(uv_timer_t *timer, uint64_t period_ns, uv_timer_cb callback, void *data);

#endif

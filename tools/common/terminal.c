#include "common/terminal.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* Short work shows no progress, and long work redraws it about as fast as the eye follows. */
#define PROGRESS_DELAY_S 0.3
#define PROGRESS_INTERVAL_S 0.1

const char *cli_program = "kvsched";

static bool progress_shown;

/* The length of the UTF-8 character that starts here, or 0 if none does. */
static size_t character_length(const unsigned char *c)
{
    size_t length = *c < 0x80   ? 1
                    : *c < 0xc2 ? 0
                    : *c < 0xe0 ? 2
                    : *c < 0xf0 ? 3
                    : *c < 0xf5 ? 4
                                : 0;
    for (size_t i = 1; i < length; i++)
        if ((c[i] & 0xc0) != 0x80)
            return 0;
    return length;
}

static bool is_control(const unsigned char *c)
{
    bool c1 = c[0] == 0xc2 && c[1] <= 0x9f;
    /* U+2028 to U+202E and U+2066 to U+2069 break a line or reverse the rest of it. */
    bool layout = c[0] == 0xe2 && ((c[1] == 0x80 && c[2] >= 0xa8 && c[2] <= 0xae) ||
                                   (c[1] == 0x81 && c[2] >= 0xa6 && c[2] <= 0xa9));
    return *c < ' ' || *c == 0x7f || c1 || layout;
}

void cli_make_printable(char *text)
{
    for (unsigned char *c = (unsigned char *)text; *c;) {
        size_t length = character_length(c);
        if (length && !is_control(c))
            c += length;
        else
            *c++ = '?';
    }
}

static void print_message(const char *kind, const char *format, va_list arguments)
{
    char message[2048];
    vsnprintf(message, sizeof message, format, arguments);
    cli_make_printable(message);
    cli_progress_clear();
    fprintf(stderr, "%s: %s%s\n", cli_program, kind, message);
}

void cli_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_message("", format, arguments);
    va_end(arguments);
}

void cli_warn(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_message("warning: ", format, arguments);
    va_end(arguments);
}

bool cli_printed(kvsched_status status, const kvsched_error *error)
{
    return status != KVSCHED_OK && ferror(stdout) ? false : cli_succeeded(status, error);
}

bool cli_succeeded(kvsched_status status, const kvsched_error *error)
{
    if (status != KVSCHED_OK)
        cli_error("%s", error->message);
    return status == KVSCHED_OK;
}

void cli_progress(const char *stage, double fraction)
{
    static double next_s;
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    double now_s = (double)clock.tv_sec + (double)clock.tv_nsec / 1e9;
    if (next_s == 0)
        next_s = now_s + PROGRESS_DELAY_S;
    if (now_s < next_s)
        return;
    next_s = now_s + PROGRESS_INTERVAL_S;
    progress_shown = isatty(STDERR_FILENO);
    if (progress_shown)
        fprintf(stderr, "\r%s: %.0f%%\033[K", stage, 100 * fraction);
}

void cli_progress_clear(void)
{
    if (progress_shown)
        fputs("\r\033[K", stderr);
    progress_shown = false;
}

int cli_finish(int status)
{
    cli_progress_clear();
    if (fflush(stdout) || ferror(stdout)) {
        cli_error("can't write the output: %s", strerror(errno));
        return EXIT_FAILURE;
    }
    return status;
}

#include "common/process.h"

#include <stdlib.h>

#define PRINT_TO_STDERR(format)                                           \
    do {                                                                  \
        va_list arguments;                                                \
        va_start(arguments, format);                                      \
        g_autofree char *message = g_strdup_vprintf((format), arguments); \
        va_end(arguments);                                                \
        fprintf(stderr, "%s: %s\n", g_get_prgname(), message);            \
    } while (0)

void log_error(const char *format, ...)
{
    PRINT_TO_STDERR(format);
}

void die(const char *format, ...)
{
    PRINT_TO_STDERR(format);
    exit(EXIT_FAILURE);
}

void die_usage(const char *format, ...)
{
    PRINT_TO_STDERR(format);
    exit(EXIT_USAGE);
}

char **parse_flags(int argc, char **argv, const char *operands, int min, int max,
                   const GOptionEntry *flags)
{
    g_autoptr(GOptionContext) context = g_option_context_new(operands);
    GError *error = NULL;
    g_option_context_add_main_entries(context, flags, NULL);
    if (!g_option_context_parse(context, &argc, &argv, &error))
        die_usage("%s", error->message);
    int skipped = argc > 1 && g_str_equal(argv[1], "--") ? 2 : 1;
    if (argc - skipped < min || argc - skipped > max)
        die_usage("takes %s; see --help", *operands ? operands : "no operands");
    argv[argc] = NULL;
    return argv + skipped;
}

void require_between(const char *flag, int value, int min, int max)
{
    if (value < min || value > max)
        die_usage("--%s needs a number from %d to %d", flag, min, max);
}

void repeat_every(uv_timer_t *timer, uint64_t period_ns, uv_timer_cb callback, void *data)
{
    uv_timer_init(uv_default_loop(), timer);
    timer->data = data;
    uv_timer_start(timer, callback, 0, period_ns / MILLISECOND);
}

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

void complain(const char *format, ...)
{
    PRINT_TO_STDERR(format);
}

void die(const char *format, ...)
{
    PRINT_TO_STDERR(format);
    exit(EXIT_FAILURE);
}

void misuse(const char *format, ...)
{
    PRINT_TO_STDERR(format);
    exit(EXIT_MISUSE);
}

char **parse_flags(int argc, char **argv, const char *operands, int least, int most,
                   const GOptionEntry *flags)
{
    g_autoptr(GOptionContext) context = g_option_context_new(operands);
    GError *error = NULL;
    g_option_context_add_main_entries(context, flags, NULL);
    if (!g_option_context_parse(context, &argc, &argv, &error))
        misuse("%s", error->message);
    int skipped = argc > 1 && g_str_equal(argv[1], "--") ? 2 : 1;
    if (argc - skipped < least || argc - skipped > most)
        misuse("takes %s; see --help", *operands ? operands : "no operands");
    argv[argc] = NULL;
    return argv + skipped;
}

void require_between(const char *flag, int value, int least, int most)
{
    if (value < least || value > most)
        misuse("--%s needs a number from %d to %d", flag, least, most);
}

void repeat_every(uv_timer_t *timer, uint64_t period_ns, uv_timer_cb callback, void *data)
{
    uv_timer_init(uv_default_loop(), timer);
    timer->data = data;
    uv_timer_start(timer, callback, 0, period_ns / MILLISECOND);
}

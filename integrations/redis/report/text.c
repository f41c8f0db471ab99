#include "report/text.h"

#include <stdarg.h>

#include "common/terminal.h"

static void say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
}

static bool show(cli_table table)
{
    putchar('\n');
    return cli_table_print(&table, stdout) && putchar('\n') != EOF;
}

static void say_progress(const char *format, ...)
{
    va_list arguments;
    cli_progress_clear();
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
}

const voice text_voice = {say, show}, progress_voice = {say_progress, NULL};

#include "report/text.h"

#include <stdarg.h>

#include "common/terminal.h"

static void print_paragraph(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
}

static bool print_table(cli_table table)
{
    putchar('\n');
    return cli_table_print(&table, stdout) && putchar('\n') != EOF;
}

static void print_progress(const char *format, ...)
{
    va_list arguments;
    cli_progress_clear();
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
}

const report_writer text_writer = {print_paragraph, print_table},
                    progress_writer = {print_progress, NULL};

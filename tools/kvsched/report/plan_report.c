#include "kvsched/report/plan_report.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

/* Sums of loads differ in their last bits, so a plan that is exactly at the tolerance may seem past
 * it. */
#define ROUNDING_SLACK 1e-12

enum {
    MAX_PARAGRAPH_BYTES = 1024,
    WHOLE_PERCENT_FROM = 10,  /* from here up, a decimal tells the reader nothing */
    MAX_PERCENT_DECIMALS = 10 /* enough to show ROUNDING_SLACK */
};

void cli_paragraph(const cli_writer *writer, const char *format, ...)
{
    char text[MAX_PARAGRAPH_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    cli_make_printable(text);
    writer->paragraph(text);
}

void cli_append(cli_text *text, const char *format, ...)
{
    size_t length = strlen(text->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text->text + length, sizeof text->text - length, format, arguments);
    va_end(arguments);
}

cli_text cli_percent(double fraction, double tolerance)
{
    double percent = fraction > 0 ? 100 * fraction : 0, rounded = percent;
    cli_text out = {""};
    for (int decimals = percent < WHOLE_PERCENT_FROM; decimals <= MAX_PERCENT_DECIMALS;
         decimals++) {
        rounded = round(percent * pow(10, decimals)) / pow(10, decimals);
        if (cli_exceeds(rounded / 100, tolerance) == cli_exceeds(fraction, tolerance))
            break;
    }
    cli_append(&out, "%.12g%%", rounded);
    return out;
}

const char *cli_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

bool cli_exceeds(double fraction, double limit)
{
    return fraction > limit + ROUNDING_SLACK;
}

#include "common/csv/number.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"

enum {
    MAX_NUMBER_BYTES = 64
};

/* The length of the thousands separator at `text`, or 0. */
static size_t separator_length(const char *text, char decimal_mark)
{
    static const char *const separators[] = {",", ".", " ", "'", "\u00a0", "\u202f", "\u2019"};
    for (size_t i = 0; *text != decimal_mark && i < sizeof separators / sizeof *separators; i++)
        if (!strncmp(text, separators[i], strlen(separators[i])))
            return strlen(separators[i]);
    return 0;
}

/* Rewrites `text` as C writes numbers. False if it is no number with that decimal mark. */
static bool to_plain(const char *text, char decimal_mark, char *plain)
{
    if (strlen(text) >= MAX_NUMBER_BYTES)
        return false;
    char *out = plain;
    text += *text == '+';
    size_t run = strspn(text, DIGITS), gap;
    bool grouped = run >= 1 && run <= 3 && *text != '0';
    for (;; text += gap, run = 3) {
        out = (char *)memcpy(out, text, run) + run;
        text += run;
        gap = grouped && *text ? separator_length(text, decimal_mark) : 0;
        if (!gap || strspn(text + gap, DIGITS) != 3)
            break;
    }
    memcpy(out, text, strlen(text) + 1);
    if (*text == decimal_mark)
        *out++ = '.';
    if (!*plain || !strchr(DIGITS ".", *plain) || out[strspn(out, DIGITS "eE+-")])
        return false;
    (void)strtod(plain, &out);
    return !*out;
}

char cli_csv_decimal_mark(const char *text)
{
    char plain[MAX_NUMBER_BYTES];
    bool point = to_plain(text, '.', plain), comma = to_plain(text, ',', plain);
    return (char)(point == comma ? 0 : point ? '.' : ',');
}

static const char *read_count(cli_csv_cell *cell, const char *plain)
{
    char *end;
    errno = 0;
    cell->count = strtoull(plain, &end, 10);
    if (errno)
        return "is too large";
    if (!*end || (*end == '.' && !end[1 + strspn(end + 1, "0")]))
        return NULL;
    if (cell->real != floor(cell->real))
        return "is not a whole number";
    if (cell->real > 0x1p53)
        return "has lost digits; save it in full";
    cell->count = (uint64_t)cell->real;
    return NULL;
}

const char *cli_csv_read_number(cli_csv_cell *cell, cli_csv_type type, char decimal_mark)
{
    char plain[MAX_NUMBER_BYTES];
    if (!decimal_mark && strpbrk(cell->text, ".,") && to_plain(cell->text, '.', plain))
        return "could have decimals or thousands; save numbers without thousands separators";
    if (!to_plain(cell->text, (char)(decimal_mark ? decimal_mark : '.'), plain))
        return cli_csv_decimal_mark(cell->text) ? "has another decimal mark than earlier numbers"
                                                : "is not a number, 0 or more";
    cell->real = strtod(plain, NULL);
    if (!isfinite(cell->real))
        return "is too large";
    return type == CLI_CSV_COUNT ? read_count(cell, plain) : NULL;
}

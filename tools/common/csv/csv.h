/* Tables in CSV files, as programs and spreadsheets save them: with commas, semicolons, tabs or
 * bars; in UTF-8 or UTF-16; with columns in any order and case; with title lines, comments, empty
 * rows and other columns; and with numbers such as 1,234.5 or 1.234,5. */
#ifndef TOOLS_COMMON_CSV_CSV_H
#define TOOLS_COMMON_CSV_CSV_H

#include <stdint.h>

#include "common/terminal.h"

enum {
    CLI_CSV_MAX_COLUMNS = 16
};

typedef enum cli_csv_type {
    CLI_CSV_COUNT,  /* a whole number, 0 or more */
    CLI_CSV_REAL,   /* a finite number, 0 or more */
    CLI_CSV_CHOICE, /* one of `choices`, in any case; `count` is its index */
    CLI_CSV_TEXT,
} cli_csv_type;

/* A column with no name ends a list. */
typedef struct cli_csv_column {
    const char *name; /* only letters and digits are compared: "Time (ms)" is time_ms */
    cli_csv_type type;
    const char *const *choices; /* ended by NULL */
    bool optional;              /* it may be missing or empty, which gives a zeroed cell */
} cli_csv_column;

typedef struct cli_csv_cell {
    const char *text; /* valid during the callback; NULL if absent */
    uint64_t count;
    double real;
} cli_csv_cell;

typedef struct cli_csv_row {
    const char *file;
    size_t line;
    cli_csv_cell cells[CLI_CSV_MAX_COLUMNS]; /* in the order of the list of columns */
} cli_csv_row;

/* Returns false to stop, after printing why. */
typedef bool (*cli_csv_row_fn)(void *context, const cli_csv_row *row);

/* Calls `visit` on each row of the file; "-" is standard input. False after printing the file, the
 * line and the cause. */
bool cli_csv_read(const char *path, const cli_csv_column *columns, cli_csv_row_fn visit,
                  void *context);

/* Prints "FILE: line N: MESSAGE", and returns false. */
bool cli_csv_reject(const cli_csv_row *row, const char *format, ...) CLI_PRINTF(2);

#endif

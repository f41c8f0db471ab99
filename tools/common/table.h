/* Text tables with aligned columns.
 *
 *     cli_table table = {.align = "lr"};
 *     cli_table_row(&table, "policy\tp99 ms");
 *     cli_table_row(&table, "%s\t%.1f", name, p99);
 *     cli_table_print(&table, stdout);
 */
#ifndef TOOLS_COMMON_TABLE_H
#define TOOLS_COMMON_TABLE_H

#include "common/terminal.h"

enum {
    CLI_TABLE_MAX_COLUMNS = 32
};

typedef struct cli_table {
    const char *align; /* 'l' or 'r' for each column; those past its end go right */
    char *cells;
    size_t size, capacity;
    bool out_of_memory;
} cli_table;

/* Adds a row. Tabs in `format` separate its cells. Pass a name from a file through
 * cli_make_printable() first, as a tab or a line break in it would count too. */
void cli_table_row(cli_table *table, const char *format, ...) CLI_PRINTF(2);

/* Prints the table and empties it. False, after a message, if memory ran out. */
bool cli_table_print(cli_table *table, FILE *out);

#endif

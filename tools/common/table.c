#include "common/table.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static bool make_room(cli_table *table, size_t more)
{
    if (table->size + more <= table->capacity)
        return true;
    size_t capacity = 2 * table->size + more;
    char *cells = realloc(table->cells, capacity);
    if (cells)
        table->cells = cells, table->capacity = capacity;
    return cells;
}

void cli_table_row(cli_table *table, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t length = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (!make_room(table, length + sizeof "\n")) {
        table->out_of_memory = true;
        return;
    }
    va_start(arguments, format);
    vsnprintf(table->cells + table->size, length + 1, format, arguments);
    va_end(arguments);
    memcpy(table->cells + table->size + length, "\n", sizeof "\n");
    table->size += length + 1;
}

/* In characters: UTF-8's continuation bytes take no room. */
static int width_of(const char *cell, size_t length)
{
    int width = 0;
    for (size_t i = 0; i < length; i++)
        width += (cell[i] & 0xc0) != 0x80;
    return width;
}

static size_t next_column(size_t column, char separator)
{
    return separator == '\n' ? 0 : column + (column + 1 < CLI_TABLE_MAX_COLUMNS);
}

static void measure(const char *cell, int *widths)
{
    for (size_t column = 0, length; *cell; cell += length + 1) {
        length = strcspn(cell, "\t\n");
        int width = width_of(cell, length);
        widths[column] = width > widths[column] ? width : widths[column];
        column = next_column(column, cell[length]);
    }
}

static void print_cells(const char *cell, const char *align, const int *widths, FILE *out)
{
    int owed = 0; /* spaces wait for the next text, so that no line ends in them */
    for (size_t column = 0, length; *cell; cell += length + 1) {
        length = strcspn(cell, "\t\n");
        int padding = widths[column] - width_of(cell, length);
        bool left = column < strlen(align) && align[column] == 'l';
        owed += left ? 0 : padding;
        if (length) {
            fprintf(out, "%*s%.*s", owed, "", (int)length, cell);
            owed = 0;
        }
        owed += 2 + (left ? padding : 0);
        if (cell[length] == '\n') {
            fputc('\n', out);
            owed = 0;
        }
        column = next_column(column, cell[length]);
    }
}

bool cli_table_print(cli_table *table, FILE *out)
{
    bool whole = !table->out_of_memory;
    if (whole && table->cells) {
        int widths[CLI_TABLE_MAX_COLUMNS] = {0};
        measure(table->cells, widths);
        print_cells(table->cells, table->align ? table->align : "", widths, out);
    }
    free(table->cells);
    *table = (cli_table){.align = table->align};
    if (!whole)
        cli_error("out of memory");
    return whole;
}

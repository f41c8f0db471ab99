#include "common/csv/csv.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/csv/number.h"
#include "common/csv/records.h"
#include "common/files.h"

#define ABSENT SIZE_MAX

/* How far down to look for the header. The bound is arbitrary. */
enum {
    MAX_TITLE_LINES = 100
};

/* A record taken for the header, and how many of the wanted columns it names. */
typedef struct header {
    char delimiter;
    size_t line, width, matches;
    size_t fields[CLI_CSV_MAX_COLUMNS];
    const char *repeated;
} header;

typedef struct reader {
    const cli_csv_column *columns;
    cli_csv_row_fn visit;
    void *context;
    cli_csv_row row;
    header header;
    char candidate_delimiter, decimal_mark;
    bool failed;
} reader;

bool cli_csv_reject(const cli_csv_row *row, const char *format, ...)
{
    char message[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    cli_error("%s: line %zu: %s", row->file, row->line, message);
    return false;
}

static bool same_name(const char *a, const char *b)
{
    for (;; a++, b++) {
        while (*a && !isalnum((unsigned char)*a))
            a++;
        while (*b && !isalnum((unsigned char)*b))
            b++;
        if (!*a || tolower((unsigned char)*a) != tolower((unsigned char)*b))
            return !*a && !*b;
    }
}

static header as_header(const reader *r, const cli_csv_record *record)
{
    header found = {
        .delimiter = r->candidate_delimiter, .line = record->line, .width = record->count};
    for (size_t c = 0; r->columns[c].name; c++) {
        found.fields[c] = ABSENT;
        for (size_t f = 0; f < record->count; f++) {
            if (!same_name(r->columns[c].name, record->fields[f]))
                continue;
            if (found.fields[c] != ABSENT)
                found.repeated = r->columns[c].name;
            found.fields[c] = f;
        }
        found.matches += found.fields[c] != ABSENT;
    }
    return found;
}

static bool try_as_header(void *context, const cli_csv_record *record)
{
    reader *r = context;
    header found = as_header(r, record);
    if (found.matches > r->header.matches)
        r->header = found;
    return record->line <= MAX_TITLE_LINES;
}

/* The header is the early record, under any delimiter, that names the most columns. */
static bool find_header(reader *r, const char *text)
{
    for (const char *delimiter = ",;\t|"; *delimiter; delimiter++) {
        r->candidate_delimiter = *delimiter;
        cli_csv_each_record(text, *delimiter, try_as_header, r, &r->row.line);
    }
    r->row.line = r->header.line;
    char names[512] = "";
    for (size_t c = 0; r->columns[c].name; c++) {
        if (r->columns[c].optional || (r->header.matches && r->header.fields[c] != ABSENT))
            continue;
        size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, "%s%s", used ? ", " : "", r->columns[c].name);
    }
    if (!r->header.matches) {
        cli_error("%s: no header row names the columns %s", r->row.file, names);
        return false;
    }
    if (r->header.repeated)
        return cli_csv_reject(&r->row, "two columns are named %s", r->header.repeated);
    return !*names || cli_csv_reject(&r->row, "the header lacks %s", names);
}

static const char *field_of(const reader *r, const cli_csv_record *record, size_t column)
{
    size_t field = r->header.fields[column];
    return field < record->count && *record->fields[field] ? record->fields[field] : NULL;
}

static bool learn_decimal_mark(void *context, const cli_csv_record *record)
{
    reader *r = context;
    for (size_t c = 0; record->line > r->header.line && r->columns[c].name; c++) {
        const char *text = field_of(r, record, c);
        bool numeric = r->columns[c].type == CLI_CSV_COUNT || r->columns[c].type == CLI_CSV_REAL;
        if (text && numeric && !r->decimal_mark)
            r->decimal_mark = cli_csv_decimal_mark(text);
    }
    return !r->decimal_mark;
}

static bool read_choice(const cli_csv_row *row, const cli_csv_column *column, cli_csv_cell *cell)
{
    char names[256] = "";
    for (; column->choices[cell->count]; cell->count++)
        if (!strcasecmp(column->choices[cell->count], cell->text))
            return true;
    for (const char *const *choice = column->choices; *choice; choice++) {
        size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, "%s%s", used ? ", " : "", *choice);
    }
    return cli_csv_reject(row, "%s: \"%.60s\" is not one of %s", column->name, cell->text, names);
}

static bool read_cell(const reader *r, const cli_csv_column *column, cli_csv_cell *cell)
{
    if (!cell->text)
        return column->optional || cli_csv_reject(&r->row, "%s is missing", column->name);
    if (column->type == CLI_CSV_CHOICE)
        return read_choice(&r->row, column, cell);
    const char *fault = column->type == CLI_CSV_TEXT
                            ? NULL
                            : cli_csv_read_number(cell, column->type, r->decimal_mark);
    return !fault || cli_csv_reject(&r->row, "%s: \"%.60s\" %s", column->name, cell->text, fault);
}

static bool read_row(reader *r, const cli_csv_record *record)
{
    r->row.line = record->line;
    for (size_t f = r->header.width; f < record->count; f++)
        if (*record->fields[f])
            return cli_csv_reject(&r->row, "%zu cells, but the header has %zu", record->count,
                                  r->header.width);
    for (size_t c = 0; r->columns[c].name; c++) {
        r->row.cells[c] = (cli_csv_cell){.text = field_of(r, record, c)};
        if (!read_cell(r, &r->columns[c], &r->row.cells[c]))
            return false;
    }
    return r->visit(r->context, &r->row);
}

/* Files joined end to end repeat their header. */
static bool repeats_header(const reader *r, const cli_csv_record *record)
{
    for (size_t c = 0; r->columns[c].name; c++) {
        const char *text = field_of(r, record, c);
        if (r->header.fields[c] != ABSENT && !(text && same_name(text, r->columns[c].name)))
            return false;
    }
    return true;
}

static bool take_record(void *context, const cli_csv_record *record)
{
    reader *r = context;
    if (record->line > r->header.line && !repeats_header(r, record))
        r->failed = !read_row(r, record);
    return !r->failed;
}

static bool read_rows(reader *r, const char *text)
{
    char delimiter = r->header.delimiter;
    cli_csv_each_record(text, delimiter, learn_decimal_mark, r, &r->row.line);
    if (!r->decimal_mark && delimiter == ',')
        r->decimal_mark = '.';
    const char *fault = cli_csv_each_record(text, delimiter, take_record, r, &r->row.line);
    return fault ? cli_csv_reject(&r->row, "%s", fault) : !r->failed;
}

bool cli_csv_read(const char *path, const cli_csv_column *columns, cli_csv_row_fn visit,
                  void *context)
{
    reader r = {columns, visit, context, .row.file = cli_input_name(path)};
    char *text = cli_csv_load(path);
    bool read = text && find_header(&r, text) && read_rows(&r, text);
    free(text);
    return read;
}

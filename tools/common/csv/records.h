/* A CSV file's text, and its records as lists of strings. */
#ifndef TOOLS_COMMON_CSV_RECORDS_H
#define TOOLS_COMMON_CSV_RECORDS_H

#include <stdbool.h>
#include <stddef.h>

/* The file as UTF-8, with no byte-order mark. The caller frees it. NULL after printing why. */
char *cli_csv_load(const char *path);

typedef struct cli_csv_record {
    size_t line, count;
    char **fields; /* trimmed */
} cli_csv_record;

/* Returns false to stop. */
typedef bool (*cli_csv_record_fn)(void *context, const cli_csv_record *record);

/* Visits each record that is neither empty nor a comment. Returns NULL, or what went wrong at
 * `*line`. */
const char *cli_csv_each_record(const char *text, char delimiter, cli_csv_record_fn visit,
                                void *context, size_t *line);

#endif

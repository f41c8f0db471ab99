/* Users' files. Each call that fails has printed the file's name and the cause. */
#ifndef TOOLS_COMMON_FILES_H
#define TOOLS_COMMON_FILES_H

#include <stdbool.h>
#include <stdio.h>

/* "standard input" for "-", and otherwise the path. */
const char *cli_input_name(const char *path);

/* Reads a whole file of up to 1 GiB; "-" is standard input. The caller frees the result, which has
 * a zero byte after its `*size` bytes. NULL on failure. */
char *cli_read_file(const char *path, size_t *size);

/* A file that replaces the one at `path` only once it is whole. */
typedef struct cli_output {
    FILE *stream;
    const char *path;
    char *target, *temporary; /* NULL where it is written in place */
} cli_output;

/* Refuses a file that cli_read_file() has read. */
bool cli_output_open(cli_output *output, const char *path);

/* Puts the file in place if `keep`, and otherwise discards it. True if it is in place. */
bool cli_output_close(cli_output *output, bool keep);

/* A kvsched_write_fn whose context is a FILE. */
bool cli_write(void *stream, const char *text, size_t size);

#endif

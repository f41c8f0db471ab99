#include "common/files.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/heap.h"
#include "common/terminal.h"

enum {
    MAX_FILE_BYTES = 1 << 30,
    REMEMBERED_INPUTS = 8 /* more than any command that also writes a file reads */
};

static struct stat inputs[REMEMBERED_INPUTS];
static size_t input_count;

const char *cli_input_name(const char *path)
{
    return strcmp(path, "-") ? path : "standard input";
}

/* NULL with errno set on failure. */
static char *read_stream(FILE *stream, size_t *size)
{
    struct stat info;
    size_t expected = fstat(fileno(stream), &info) ? 0 : (size_t)info.st_size;
    char *bytes = NULL;
    *size = 0;
    for (size_t room = expected + 4096; expected <= MAX_FILE_BYTES; room += room / 2) {
        char *grown = cli_heap.resize(NULL, bytes, room);
        if (!grown)
            break;
        bytes = grown;
        *size += fread(bytes + *size, 1, room - 1 - *size, stream);
        expected = *size;
        if (ferror(stream))
            break;
        if (feof(stream) && *size <= MAX_FILE_BYTES) {
            bytes[*size] = '\0';
            return bytes;
        }
    }
    int cause = expected > MAX_FILE_BYTES ? EFBIG : errno;
    free(bytes);
    errno = cause;
    return NULL;
}

char *cli_read_file(const char *path, size_t *size)
{
    FILE *stream = strcmp(path, "-") ? fopen(path, "rb") : stdin;
    if (stream && input_count < REMEMBERED_INPUTS)
        input_count += !fstat(fileno(stream), &inputs[input_count]);
    char *bytes = stream ? read_stream(stream, size) : NULL;
    if (!bytes)
        cli_error("%s: %s", cli_input_name(path),
                  errno == EFBIG ? "larger than the limit of 1 GiB" : strerror(errno));
    if (stream && stream != stdin)
        fclose(stream);
    return bytes;
}

static bool is_same_file(const struct stat *a, const struct stat *b)
{
    return S_ISREG(a->st_mode) && a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* Renaming over a device, a pipe, a link to nothing or our own output would not write to it. */
static bool may_replace(const char *path)
{
    struct stat info, out;
    if (stat(path, &info))
        return lstat(path, &info) != 0;
    return S_ISREG(info.st_mode) && (fstat(STDOUT_FILENO, &out) || !is_same_file(&info, &out));
}

/* Opens a file in the target's folder, following links. It takes the permissions of `former`, the
 * file that it will replace, if there is one. */
static FILE *open_temporary(cli_output *output, const struct stat *former)
{
    output->target = former ? realpath(output->path, NULL) : strdup(output->path);
    size_t size = output->target ? strlen(output->target) + 32 : 0;
    output->temporary = size ? malloc(size) : NULL;
    if (!output->temporary || (former && access(output->target, W_OK)))
        return NULL;
    snprintf(output->temporary, size, "%s.%ld.tmp", output->target, (long)getpid());
    FILE *stream = fopen(output->temporary, "wx");
    if (stream && former)
        fchmod(fileno(stream), former->st_mode & 0777);
    return stream;
}

bool cli_output_open(cli_output *output, const char *path)
{
    struct stat info;
    bool exists = !stat(path, &info);
    if (!strcmp(path, "-")) {
        cli_error("-: standard output is for the results, so name a file");
        return false;
    }
    for (size_t i = 0; exists && i < input_count; i++)
        if (is_same_file(&info, &inputs[i])) {
            cli_error("%s: this is an input, so name another file for the output", path);
            return false;
        }
    *output = (cli_output){.path = path};
    output->stream =
        may_replace(path) ? open_temporary(output, exists ? &info : NULL) : fopen(path, "w");
    if (output->stream)
        return true;
    cli_error("%s: %s", path, strerror(errno));
    free(output->target);
    free(output->temporary);
    return false;
}

bool cli_output_close(cli_output *output, bool keep)
{
    bool whole = !ferror(output->stream);
    whole = !fclose(output->stream) && whole;
    bool placed = keep && whole && !(output->target && rename(output->temporary, output->target));
    if (!whole || (keep && !placed))
        cli_error("%s: %s", output->path, strerror(errno));
    if (output->temporary && !placed)
        remove(output->temporary);
    free(output->target);
    free(output->temporary);
    return placed;
}

bool cli_write(void *stream, const char *text, size_t size)
{
    return fwrite(text, 1, size, stream) == size;
}

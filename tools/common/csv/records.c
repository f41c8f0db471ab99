#include "common/csv/records.h"

#include <csv.h>
#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "common/files.h"
#include "common/terminal.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* The encoding, if it is wider than UTF-8: by its mark, or by the zeros in an ASCII letter. */
static const char *wide_encoding(const char *bytes, size_t size)
{
    if (size >= 4 && !memcmp(bytes, "\xff\xfe\0\0", 4))
        return "UTF-32LE";
    if (size >= 2 && (!memcmp(bytes, "\xff\xfe", 2) || (bytes[0] && !bytes[1])))
        return "UTF-16LE";
    if (size >= 2 && (!memcmp(bytes, "\xfe\xff", 2) || (!bytes[0] && bytes[1])))
        return "UTF-16BE";
    return NULL;
}

static char *to_utf8(char *bytes, size_t *size, const char *encoding)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return NULL;
    size_t left = *size, room = left / 2 * 3;
    char *text = calloc(room + 1, 1), *end = text;
    if (text && iconv(converter, &bytes, &left, &end, &room) != (size_t)-1) {
        *size = (size_t)(end - text);
    } else {
        free(text);
        text = NULL;
    }
    iconv_close(converter);
    return text;
}

char *cli_csv_load(const char *path)
{
    size_t size;
    char *text = cli_read_file(path, &size);
    const char *encoding = text ? wide_encoding(text, size) : NULL;
    if (encoding) {
        char *bytes = text;
        text = to_utf8(bytes, &size, encoding);
        free(bytes);
        if (!text)
            cli_error("%s: starts as %s text, but is cut short or damaged", cli_input_name(path),
                      encoding);
    }
    if (text && strlen(text) != size) {
        cli_error("%s: is not text; save it as CSV", cli_input_name(path));
        free(text);
        return NULL;
    }
    if (text && !strncmp(text, BYTE_ORDER_MARK, 3))
        memmove(text, text + 3, size - 2);
    return text;
}

typedef struct record_reader {
    cli_csv_record record;
    size_t capacity, line;
    cli_csv_record_fn visit;
    void *context;
    bool stopped, out_of_memory;
} record_reader;

/* Blanks include the no-break space of pasted cells, and the byte-order mark that is left inside
 * files that were concatenated. */
static size_t blank_length(const char *text)
{
    if (*text && strchr(" \t\r\n\x1a", *text))
        return 1;
    return !strncmp(text, "\u00a0", 2) ? 2 : !strncmp(text, BYTE_ORDER_MARK, 3) ? 3 : 0;
}

static char *trimmed_copy(const char *text)
{
    while (blank_length(text))
        text += blank_length(text);
    size_t length = 0;
    for (size_t at = 0; text[at];) {
        size_t blank = blank_length(text + at);
        at += blank ? blank : 1;
        length = blank ? length : at;
    }
    return strndup(text, length);
}

static void take_field(void *text, size_t size, void *context)
{
    record_reader *s = context;
    if (s->record.count == s->capacity) {
        char **fields = realloc(s->record.fields, (2 * s->capacity + 8) * sizeof *fields);
        if (fields) {
            s->record.fields = fields;
            s->capacity = 2 * s->capacity + 8;
        }
    }
    char *field = s->record.count < s->capacity ? trimmed_copy(size ? text : "") : NULL;
    if (field)
        s->record.fields[s->record.count++] = field;
    else
        s->stopped = s->out_of_memory = true;
}

/* A spreadsheet's errors, such as #N/A and #DIV/0!, start as a comment does. */
static bool is_comment(const char *field)
{
    if (*field != '#')
        return false;
    const char *end = field + 1 + strspn(field + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    return strcmp(field, "#N/A") != 0 && strcmp(end, "!") != 0 && strcmp(end, "?") != 0;
}

static void end_record(int terminator, void *context)
{
    (void)terminator;
    record_reader *s = context;
    bool filled = false;
    for (size_t i = 0; i < s->record.count; i++)
        filled = filled || *s->record.fields[i];
    if (filled && !s->stopped && !is_comment(s->record.fields[0]))
        s->stopped = !s->visit(s->context, &s->record);
    while (s->record.count)
        free(s->record.fields[--s->record.count]);
    s->record.line = s->line + 1;
}

/* libcsv would take a tab for padding even where it is the delimiter. */
static int is_padding(unsigned char c)
{
    return c == ' ';
}

const char *cli_csv_each_record(const char *text, char delimiter, cli_csv_record_fn visit,
                                void *context, size_t *line)
{
    record_reader s = {.record.line = 1, .visit = visit, .context = context};
    struct csv_parser parser;
    csv_init(&parser, CSV_APPEND_NULL | CSV_REPALL_NL);
    csv_set_delim(&parser, (unsigned char)delimiter);
    csv_set_space_func(&parser, is_padding);
    /* One line at a time, so that each record knows its own. */
    for (size_t length; *text && !s.stopped; text += length) {
        length = strcspn(text, "\r\n");
        length += !strncmp(text + length, "\r\n", 2) ? 2 : text[length] != '\0';
        s.line++;
        if (csv_parse(&parser, text, length, take_field, end_record, &s) != length)
            s.stopped = s.out_of_memory = true;
    }
    /* Strict only now: a stray quote in a title or a note does no harm. */
    csv_set_opts(&parser, CSV_APPEND_NULL | CSV_STRICT | CSV_STRICT_FINI);
    bool open_quote = !s.stopped && csv_fini(&parser, take_field, end_record, &s);
    *line = s.record.line;
    s.stopped = true;
    end_record(0, &s);
    free(s.record.fields);
    csv_free(&parser);
    return s.out_of_memory ? "out of memory" : open_quote ? "a quote is never closed" : NULL;
}

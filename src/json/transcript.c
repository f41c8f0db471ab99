#include "json/transcript.h"

#include <string.h>

#include "core/error.h"
#include "core/memory.h"
#include "json/syntax.h"

static bool ends_line(const kvs_text *text, const char *at)
{
    return at == text->end || *at == '\n' || *at == '\r';
}

/* Whether the next character that isn't white space is in `set`. */
static bool next_is(const kvs_text *text, const char *at, const char *set)
{
    at = kvs_skip_space(at, text->end);
    return at < text->end && *at && strchr(set, *at);
}

/* Prompts and log lines start with '[' too, as in "[root@pd ~]#". */
static bool line_starts_json(const kvs_text *text, const char *at)
{
    return *at == '{' || (*at == '[' && (next_is(text, at + 1, "{[]\"") ||
                                         kvs_skip_space(at + 1, text->end) == text->end));
}

/* After a prompt it takes a quoted name, since commands have brackets and braces of their own. */
static bool starts_json_within_line(const kvs_text *text, const char *at)
{
    if (*at == '[')
        at = kvs_skip_space(at + 1, text->end);
    return at < text->end && *at == '{' && next_is(text, at + 1, "\"");
}

/* How pd-ctl and curl start the message that they print in place of a reply. */
static bool reports_failure(const kvs_text *text, const char *line)
{
    static const char *const starts[] = {"Failed", "Error", "curl: "};
    for (size_t i = 0; i < KVS_COUNT(starts); i++)
        if ((size_t)(text->end - line) >= strlen(starts[i]) &&
            !memcmp(line, starts[i], strlen(starts[i])))
            return true;
    return false;
}

/* A command's argument in single quotes may hold JSON. Gives its closing quote, or `at` for an
 * apostrophe that has none. */
static const char *skip_argument(const kvs_text *text, const char *at)
{
    const char *close = at + 1;
    while (!ends_line(text, close) && *close != '\'')
        close++;
    return ends_line(text, close) ? at : close;
}

/* Gives the end of the line or the JSON on it, or NULL if the line is a piece of JSON. */
static const char *skip_line(const kvs_text *text, const char *at)
{
    if (next_is(text, at, "\"}],"))
        return NULL;
    for (; !ends_line(text, at) && !starts_json_within_line(text, at); at++) {
        if (*at == '\'')
            at = skip_argument(text, at);
        else if (*at == '"' && at[-1] != '\\' && at + 1 < text->end && at[1] == ':')
            return NULL;
    }
    return at;
}

kvsched_status kvs_skip_to_json(const kvs_text *text, const char **cursor, const char **failure,
                                kvsched_error *error)
{
    const char *at = *cursor;
    while ((at = kvs_skip_space(at, text->end)) < text->end && !line_starts_json(text, at)) {
        const char *line = at;
        if (!*failure && reports_failure(text, line))
            *failure = line;
        at = skip_line(text, line);
        if (!at)
            return kvs_json_expected(text, line, "a whole JSON object, and not a piece of one,",
                                     error);
    }
    *cursor = at;
    return KVSCHED_OK;
}

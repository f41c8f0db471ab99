#include "json/syntax.h"

#include <string.h>

#include "core/error.h"

/* Enough of the text for a person to find the place on its line. */
enum {
    MAX_QUOTED_BYTES = 20
};

/* Each skip_ function takes `at` on the first byte of its token, and returns what follows the
 * token. On a fault it returns NULL, and has filled this in. */
typedef struct syntax_fault {
    const char *at, *expected;
} syntax_fault;

static const char *fail(syntax_fault *fault, const char *at, const char *expected)
{
    *fault = (syntax_fault){at, expected};
    return NULL;
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* The well-formed sequences of RFC 3629, section 4: no overlong form, surrogate or code point past
 * U+10FFFF. The lead byte gives the length, and narrows the range of the second byte. */
static size_t utf8_length(const unsigned char *at, size_t available)
{
    size_t length = at[0] >= 0xf0 ? 4 : at[0] >= 0xe0 ? 3 : 2;
    unsigned low = at[0] == 0xe0 ? 0xa0 : at[0] == 0xf0 ? 0x90 : 0x80;
    unsigned high = at[0] == 0xed ? 0x9f : at[0] == 0xf4 ? 0x8f : 0xbf;
    if (at[0] < 0xc2 || at[0] > 0xf4 || length > available)
        return 0;
    for (size_t i = 1; i < length; i++, low = 0x80, high = 0xbf)
        if (at[i] < low || at[i] > high)
            return 0;
    return length;
}

static bool is_one_of(char c, const char *set)
{
    return c && strchr(set, c);
}

static size_t escape_length(const char *at, size_t available)
{
    const size_t unicode_length = strlen("\\u0000");
    if (available > 1 && is_one_of(at[1], "\"\\/bfnrt"))
        return 2;
    if (available < unicode_length || at[1] != 'u')
        return 0;
    for (size_t i = 2; i < unicode_length; i++)
        if (!is_one_of(at[i], "0123456789abcdefABCDEF"))
            return 0;
    return unicode_length;
}

/* Skips a character of a string that is not printable ASCII, or is a backslash. */
static const char *skip_special_character(const char *at, const char *end, syntax_fault *fault)
{
    size_t available = (size_t)(end - at), length;
    if (!available || *at == '\n' || *at == '\r')
        return fail(fault, at, "a closing '\"'");
    if (*at == '\\') {
        length = escape_length(at, available);
        return length ? at + length : fail(fault, at, "an escape such as \\\\, \\n or \\u00e9");
    }
    if ((unsigned char)*at < ' ')
        return fail(fault, at, "an escape such as \\t for a control character");
    length = utf8_length((const unsigned char *)at, available);
    return length ? at + length : fail(fault, at, "UTF-8 (save the file as UTF-8)");
}

static const char *skip_rest_of_string(const char *at, const char *end, syntax_fault *fault)
{
    for (; at; at = skip_special_character(at, end, fault)) {
        while (at < end && (signed char)*at >= ' ' && *at != '"' && *at != '\\')
            at++;
        if (at < end && *at == '"')
            return at + 1;
    }
    return NULL;
}

/* Most of a large file is names of lower-case letters and '_'. In ASCII those lie above every
 * character that needs care, so one comparison clears each. */
static inline const char *skip_string(const char *at, const char *end, syntax_fault *fault)
{
    do
        at++;
    while (at < end && (signed char)*at > '\\');
    return at < end && *at == '"' ? at + 1 : skip_rest_of_string(at, end, fault);
}

static inline const char *skip_digits(const char *at, const char *end, syntax_fault *fault)
{
    const char *start = at;
    while (at < end && is_digit(*at))
        at++;
    return at > start ? at : fail(fault, at, "a digit");
}

static inline const char *skip_number(const char *at, const char *end, syntax_fault *fault)
{
    const char *integer = at + (*at == '-');
    at = skip_digits(integer, end, fault);
    if (at && *integer == '0' && at > integer + 1)
        return fail(fault, integer, "a number with no leading zero");
    if (at && at < end && *at == '.')
        at = skip_digits(at + 1, end, fault);
    if (at && at < end && (*at == 'e' || *at == 'E'))
        at = skip_digits(at + 1 + (at + 1 < end && is_one_of(at[1], "+-")), end, fault);
    return at;
}

static inline const char *skip_scalar(const char *at, const char *end, syntax_fault *fault)
{
    if (at < end && (is_digit(*at) || *at == '-'))
        return skip_number(at, end, fault);
    if (at < end && *at == '"')
        return skip_string(at, end, fault);
    const char *word = at == end || *at == 'n' ? "null" : *at == 't' ? "true" : "false";
    size_t length = strlen(word);
    if ((size_t)(end - at) < length || memcmp(at, word, length) != 0)
        return fail(fault, at, "a value");
    return at + length;
}

/* Skips a member's name, its colon, and the space before its value. */
static inline const char *skip_name(const char *at, const char *end, syntax_fault *fault)
{
    at = at < end && *at == '"' ? skip_string(at, end, fault) : fail(fault, at, "a member's name");
    if (!at)
        return NULL;
    at = kvs_skip_space(at, end);
    return at < end && *at == ':' ? kvs_skip_space(at + 1, end) : fail(fault, at, "':'");
}

kvsched_status kvs_json_expected(const kvs_text *text, const char *at, const char *what,
                                 kvsched_error *error)
{
    size_t line = kvs_text_line(text, at);
    int quoted = 0;
    while (quoted < MAX_QUOTED_BYTES && at + quoted < text->end && at[quoted] >= ' ' &&
           at[quoted] <= '~')
        quoted++;
    if (quoted)
        return KVS_INVALID(error, "line %zu: expected %s near '%.*s'", line, what, quoted, at);
    if (at == text->end || *at == '\n' || *at == '\r')
        return KVS_INVALID(error, "line %zu: expected %s, but the %s ends", line, what,
                           at == text->end ? "text" : "line");
    return KVS_INVALID(error, "line %zu: expected %s, but found the byte 0x%02x", line, what,
                       (unsigned char)*at);
}

kvsched_status kvs_json_skip_value(const kvs_text *text, const char **cursor, kvsched_error *error)
{
    char closers[KVS_MAX_NESTING]; /* of the arrays and objects that are open, outermost first */
    size_t depth = 0;
    const char *at = *cursor, *end = text->end;
    syntax_fault fault;
    /* Each round takes one item: its name, a scalar or an opening bracket, and what that closes. */
    while (!depth || closers[depth - 1] == ']' || (at = skip_name(at, end, &fault))) {
        if (at < end && (*at == '[' || *at == '{')) {
            if (depth == KVS_MAX_NESTING)
                return KVS_FAIL(error, KVSCHED_LIMIT,
                                "line %zu: nested deeper than the limit of %d",
                                kvs_text_line(text, at), KVS_MAX_NESTING);
            closers[depth++] = *at == '{' ? '}' : ']';
            at = kvs_skip_space(at + 1, end);
            if (at == end || *at != closers[depth - 1])
                continue;
        } else if (!(at = skip_scalar(at, end, &fault))) {
            break;
        }
        while (depth && (at = kvs_skip_space(at, end)) < end && *at == closers[depth - 1])
            at++, depth--;
        if (!depth) {
            *cursor = at;
            return KVSCHED_OK;
        }
        if (at == end || *at != ',') {
            fail(&fault, at, closers[depth - 1] == '}' ? "',' or '}'" : "',' or ']'");
            break;
        }
        at = kvs_skip_space(at + 1, end);
    }
    return kvs_json_expected(text, fault.at, fault.expected, error);
}

#include "json/syntax.h"

#include <jansson.h>
#include <stdlib.h>

#include "support/test.h"

/* Whether the bytes are one value and nothing more. */
static bool is_valid(const char *bytes, size_t size, kvsched_error *error)
{
    kvs_text text = {bytes, bytes + size};
    const char *at = kvs_skip_space(bytes, text.end);
    return !kvs_json_skip_value(&text, &at, error) && kvs_skip_space(at, text.end) == text.end;
}

static void assert_agrees_with_jansson(const char *bytes, size_t size)
{
    json_t *value = json_loadb(bytes, size, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
    if (is_valid(bytes, size, NULL) != (value != NULL))
        ck_abort_msg("jansson %s %.*s", value ? "takes" : "rejects", (int)size, bytes);
    json_decref(value);
}

/* No change of one byte gives a number that overflows, or half a surrogate pair. */
#define SAMPLE                                                                     \
    "{\"a\": [true, false,null, -0, 10.25, 2e3, -1.5E+2, 7e-1, [], { }, [[1]]],\n" \
    " \"\": {\"b\" : \"\\\"\\\\\\/\\b\\f\\n\\r\\t\\u00e9 \xc3\xa9\xe2\x82\xac\xf0\x9f\x98\x80\"}}"

TEST(a_text_with_any_one_byte_changed_is_judged_as_jansson_judges_it)
{
    char text[] = SAMPLE;
    ASSERT(is_valid(text, strlen(text), NULL));
    for (size_t at = 0; at < strlen(SAMPLE); at++) {
        for (int byte = 1; byte <= UINT8_MAX; byte++) {
            text[at] = (char)byte;
            assert_agrees_with_jansson(text, strlen(SAMPLE));
        }
        text[at] = SAMPLE[at];
    }
}

/* Each is copied to a block of its own size, so that a sanitizer sees a read past its end. */
TEST(a_text_that_is_cut_off_anywhere_is_rejected)
{
    for (size_t size = 1; size < strlen(SAMPLE); size++) {
        char *text = memcpy(malloc(size), SAMPLE, size);
        ASSERT(!is_valid(text, size, NULL));
        free(text);
    }
}

TEST(every_pair_of_leading_utf8_bytes_is_judged_as_jansson_judges_it)
{
    for (int pair = 0x8000; pair <= UINT16_MAX; pair++)
        for (size_t length = 2; length <= 4; length++) {
            char text[] = {'"', (char)(pair >> 8), (char)pair, '\x80', '\x80', '"'};
            text[length + 1] = '"';
            assert_agrees_with_jansson(text, length + 2);
        }
}

static const char *const faults[][2] = {
    {"[1,\n tru]", "line 2: expected a value near 'tru]'"},
    {"[1\n\n2]", "line 3: expected ',' or ']' near '2]'"},
    {"{\"a\": 1]", "expected ',' or '}' near ']'"},
    {"{\"a\": 1,}", "expected a member's name near '}'"},
    {"{\"a\" 1}", "expected ':' near '1}'"},
    {"[007]", "no leading zero near '007]'"},
    {"[1.]", "expected a digit near ']'"},
    {"[\"open\r\n]", "line 1: expected a closing '\"', but the line ends"},
    {"\"C:\\data\"", "an escape such as \\\\, \\n or \\u00e9 near '\\data\"'"},
    {"\"a\tb\"", "control character, but found the byte 0x09"},
    {"\"caf\xe9\"", "(save the file as UTF-8), but found the byte 0xe9"},
    {"[[", "expected a value, but the text ends"},
    {"[abcdefghijklmnopqrstuvwxyz]", "near 'abcdefghijklmnopqrst'"},
};

TEST_EACH(a_fault_is_named_with_its_line_and_its_text, COUNT(faults))
{
    kvsched_error error;
    ASSERT(!is_valid(faults[_i][0], strlen(faults[_i][0]), &error));
    ASSERT_CONTAINS(error.message, faults[_i][1]);
}

TEST(a_zero_byte_is_neither_an_escape_nor_a_sign)
{
    ASSERT(!is_valid("\"\\\0\"", 4, NULL));
    ASSERT(!is_valid("1e\0"
                     "1",
                     4, NULL));
}

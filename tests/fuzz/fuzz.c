#include "fuzz.h"

#include <ctype.h>
#include <jansson.h>
#include <sanitizer/common_interface_defs.h>
#include <stdio.h>

void fuzz_fail(const char *file, int line, const char *condition)
{
    char message[512];
    snprintf(message, sizeof message, "%s:%d: %s is false", file, line, condition);
    /* Standard error is closed, as the commands under test print to it. */
    __sanitizer_report_error_summary(message);
    abort();
}

char *fuzz_string(const uint8_t *data, size_t size)
{
    char *text = calloc(size + 1, 1);
    REQUIRE(text);
    return memcpy(text, data, size);
}

size_t fuzz_split_files(const uint8_t *data, size_t size, kvsched_file *files, size_t room)
{
    size_t count = 0;
    for (size_t at = 0, length; at <= size && count < room; at += length + 1) {
        const uint8_t *end = memchr(data + at, '\f', size - at);
        length = end ? (size_t)(end - data) - at : size - at;
        files[count++] = (kvsched_file){sizeof *files, .bytes = data + at, length};
    }
    return count;
}

bool fuzz_accepted(kvsched_status status, const kvsched_error *error)
{
    REQUIRE(status == KVSCHED_OK || (error->status == status && *error->message));
    return status == KVSCHED_OK;
}

static void *resize(void *context, void *block, size_t size)
{
    (void)context;
    if (!size)
        free(block);
    return size && size <= 4 << 20 ? realloc(block, size) : NULL;
}

const kvsched_allocator fuzz_allocator = {sizeof fuzz_allocator, resize, NULL};

bool fuzz_capture(void *text, const char *bytes, size_t size)
{
    fuzz_text *to = text;
    if (to->size + size >= to->capacity) {
        to->capacity = 2 * (to->size + size) + 1;
        to->bytes = realloc(to->bytes, to->capacity);
        REQUIRE(to->bytes);
    }
    memcpy(to->bytes + to->size, bytes, size);
    to->size += size;
    return true;
}

bool fuzz_is_json(fuzz_text text)
{
    json_t *value = json_loadb(text.bytes, text.size, JSON_DECODE_INT_AS_REAL, NULL);
    bool parsed = value;
    json_decref(value);
    return parsed;
}

/* Puts a number from the edge of some type in place of the next one after `at`. Returns the new
 * size, or 0. */
static size_t swap_number(uint8_t *data, size_t size, size_t max_size, size_t at, size_t choice)
{
    // clang-format off
    static const char *const edges[] = {
        "0", "1", "2", "3", "-1", "0.5", "65536", "4294967296", "9007199254740993",
        "9223372036854775807", "\"18446744073709551615\"", "18446744073709551615",
        "1e-320", "1e-100", "1e-9", "1e9", "1e13", "1e18", "1e100", "1e308"};
    // clang-format on
    const char *edge = edges[choice % COUNT(edges)];
    while (at < size && !isdigit(data[at]))
        at++;
    while (at && isdigit(data[at - 1]))
        at--;
    size_t end = at, length = strlen(edge);
    while (end < size && data[end] && strchr("0123456789.e-", data[end]))
        end++;
    if (end == at || size - (end - at) + length > max_size)
        return 0;
    memmove(data + at + length, data + end, size - end);
    memcpy(data + at, edge, length); // NOLINT(bugprone-not-null-terminated-result)
    return size - (end - at) + length;
}

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed);

/* Changed bytes seldom leave a text well formed, so they would seldom reach the arithmetic. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed)
{
    size_t swapped =
        size && seed % 3 ? swap_number(data, size, max_size, (seed >> 16) % size, seed >> 2) : 0;
    return swapped ? swapped : LLVMFuzzerMutate(data, size, max_size);
}

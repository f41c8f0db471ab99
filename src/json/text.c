#include "json/text.h"

#include <string.h>

#include "core/error.h"
#include "core/memory.h"

/* The top six bits of the two halves of a UTF-16 surrogate pair. Each half carries ten more. */
enum {
    HIGH_SURROGATE = 0xd800 >> 10,
    LOW_SURROGATE = 0xdc00 >> 10
};

static char *put_utf8(char *out, uint32_t code)
{
    static const unsigned char lead[] = {0x00, 0xc0, 0xe0, 0xf0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *out++ = (char)(lead[more] | code >> 6 * more);
    while (more--)
        *out++ = (char)(0x80 | (code >> 6 * more & 0x3f));
    return out;
}

static uint32_t utf16_unit(const unsigned char *at, bool big_endian)
{
    return (uint32_t)(at[!big_endian] << 8 | at[big_endian]);
}

static kvsched_status convert_utf16(kvs_text *text, const unsigned char *in, size_t size,
                                    bool big_endian, kvsched_error *error)
{
    if (size % 2)
        return KVS_INVALID(error, "the UTF-16 text is cut off in the middle of a character");
    /* A unit of two bytes becomes at most three. */
    char *out = text->converted = kvs_alloc(text->allocator, size / 2, 3);
    if (!out)
        return KVS_NO_MEMORY(error);
    for (size_t at = 0; at < size; at += 2) {
        uint32_t code = utf16_unit(in + at, big_endian);
        uint32_t next = at + 2 < size ? utf16_unit(in + at + 2, big_endian) : 0;
        /* A lone surrogate passes through, and the syntax check names its line. */
        if (code >> 10 == HIGH_SURROGATE && next >> 10 == LOW_SURROGATE) {
            code = 0x10000 + ((code & 0x3ff) << 10 | (next & 0x3ff));
            at += 2;
        }
        out = put_utf8(out, code);
    }
    text->start = text->converted;
    text->end = out;
    return KVSCHED_OK;
}

/* Text from a web page has non-breaking spaces, which JSON allows only inside strings. U+00A0 is
 * the bytes C2 A0 in UTF-8, and A0 alone in Windows' code pages. */
static kvsched_status replace_non_breaking_spaces(kvs_text *text, kvsched_error *error)
{
    size_t size = (size_t)(text->end - text->start);
    if (!memchr(text->start, '\xa0', size))
        return KVSCHED_OK;
    char *copy = kvs_alloc(text->allocator, size, 1), *out = copy;
    if (!copy)
        return KVS_NO_MEMORY(error);
    bool quoted = false, escaped = false;
    for (const char *at = text->start; at < text->end; at++) {
        /* No string spans lines, so a stray quote in a prompt affects only its own line. */
        quoted = *at != '\n' && *at != '\r' && quoted != (*at == '"' && !escaped);
        escaped = *at == '\\' && !escaped;
        at += !quoted && *at == '\xc2' && at + 1 < text->end && at[1] == '\xa0';
        *out++ = (char)(!quoted && *at == '\xa0' ? ' ' : *at);
    }
    kvs_text_close(text);
    text->start = text->converted = copy;
    text->end = out;
    return KVSCHED_OK;
}

kvsched_status kvs_text_open(kvs_text *text, const kvsched_allocator *allocator, const void *bytes,
                             size_t size, kvsched_error *error)
{
    const unsigned char *in = bytes;
    *text = (kvs_text){.allocator = allocator};
    if (!in || !size)
        return KVS_INVALID(error, "the input is empty");
    if (size > KVS_MAX_INPUT_BYTES)
        return KVS_FAIL(error, KVSCHED_LIMIT, "the input is larger than the limit of 1 GiB");
    text->start = bytes;
    text->end = text->start + size;
    if (size >= 4 && (!memcmp(in, "\xff\xfe\0\0", 4) || !memcmp(in, "\0\0\xfe\xff", 4)))
        return KVS_INVALID(error, "the text is UTF-32; save it as UTF-8");
    /* JSON starts with an ASCII character, so a zero beside it means UTF-16, even with no
     * byte-order mark. */
    if (size >= 2 && (!in[0] != !in[1] || (in[0] >= 0xfe && in[1] >= 0xfe)))
        KVS_TRY(convert_utf16(text, in, size, !in[0] || in[0] == 0xfe, error));
    while (text->end - text->start >= 3 && !memcmp(text->start, "\xef\xbb\xbf", 3))
        text->start += 3;
    kvsched_status status = replace_non_breaking_spaces(text, error);
    if (status != KVSCHED_OK)
        kvs_text_close(text);
    return status;
}

void kvs_text_close(kvs_text *text)
{
    kvs_free(text->allocator, text->converted);
    text->converted = NULL;
}

size_t kvs_text_line(const kvs_text *text, const char *at)
{
    size_t line = 1;
    for (const char *c = text->start; c < at; c++)
        line += *c == '\n' || (*c == '\r' && (c + 1 == text->end || c[1] != '\n'));
    return line;
}

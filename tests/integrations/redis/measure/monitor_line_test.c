#include "measure/monitor_line.h"

#include "support/test.h"

static command known[] = {
    {"eval", KEY_AFTER_COUNT, 2}, {"ping", NO_KEY},
    {"set", KEY_AT, 1},           {"xgroup|create", KEY_AT, 2},
    {"xread", KEY_AFTER_STREAMS},
};
static const command_table table = {known, COUNT(known)};

static const struct {
    const char *words, *key;
} lines[] = {
    {"\"SET\" \"k\" \"v\"", "k"},
    {"\"set\" \"\" \"v\"", ""},
    {"\"set\" \"a\\\"] \\\"b\\\\\\n\\xff\" \"v\"", "a\"] \"b\\\n\xff"},
    {"\"EVAL\" \"return 1\" \"2\" \"K\" \"other\"", "K"},
    {"\"EVAL\" \"return 1\" \"0\" \"argument\"", NULL},
    {"\"XGROUP\" \"CREATE\" \"S\" \"g\" \"$\"", "S"},
    {"\"XREAD\" \"COUNT\" \"2\" \"Streams\" \"S\" \"0\"", "S"},
    {"\"PING\" \"k\"", NULL},
    {"\"NEW\" \"set\" \"k\"", NULL},
    {"\"SET\"", NULL},
    {"\"SET\" \"cut\\", "cut\\"},
    {"", NULL},
};

TEST_EACH(finds_the_first_key, COUNT(lines))
{
    char text[256];
    monitor_line line;
    snprintf(text, sizeof text, "1.5 [0 [::1]:50000] %s", lines[_i].words);
    ck_assert_int_eq(monitor_line_parse(&line, text, &table), lines[_i].key != NULL);
    if (lines[_i].key)
        ck_assert_str_eq(line.key.bytes, lines[_i].key);
    ASSERT(!line.scripted);
}

TEST(counts_bytes_as_they_were_before_quoting)
{
    char plain[] = "1.5 [0 lua] \"SET\" \"k.\" \"vv\"";
    char quoted[] = "1.5 [0 lua] \"SET\" \"k\\x00\" \"\\x01\\r\"";
    monitor_line a, b;
    ASSERT(monitor_line_parse(&a, plain, &table) && monitor_line_parse(&b, quoted, &table));
    ASSERT(a.request_bytes == b.request_bytes && b.key.size == 2 && b.scripted);
}

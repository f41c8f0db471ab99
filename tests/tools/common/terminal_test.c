/* Names from the input stay text. */
#include "common/terminal.h"

#include <jansson.h>

#include "support/test.h"

static const char *const texts[][2] = {
    {"caf\u00e9 \u6771 \U0001d11e", "caf\u00e9 \u6771 \U0001d11e"},
    {"a\033[2J\a\r\n\t\x7f", "a?[2J?????"},
    {"\xc2\x9b|\x9b|\xe6\x9d", "??|?|??"},
    {"\xe2\x80\xae|\xe2\x80\xac", "???|???"},
};

TEST_EACH(only_printable_characters_are_kept, COUNT(texts))
{
    char text[64];
    snprintf(text, sizeof text, "%s", texts[_i][0]);
    cli_make_printable(text);
    ck_assert_str_eq(text, texts[_i][1]);
}

#define NAME "N\033[2J\"\\\n%s"
#define QUOTED "\"N\\u001b[2J\\\"\\\\\\n%s\""

static void write_inputs(void)
{
    static const char *const files[][2] = {
        {"cluster",
         "{\"version\": 1, \"dimensions\": [" QUOTED "], \"nodes\": [{\"id\": 1, \"zone\": " QUOTED
         "}, {\"id\": 2}, {\"id\": 3}], \"regions\": ["
         "{\"id\": 1, \"bytes\": 9, \"replicas\": [1], \"leader\": 1, \"leader_load\": [90],"
         " \"pinned\": true},"
         "{\"id\": 2, \"bytes\": 9, \"replicas\": [1], \"leader\": 1, \"leader_load\": [10]}]}"},
        {"bad", "{\"version\": 1, \"dimensions\": [\"cpu\"], \"regions\": [],"
                " \"nodes\": [{\"id\": 1, \"state\": " QUOTED "}]}"},
        {"fio", "{\"fio version\": \"3\", \"jobs\": [{\"jobname\": " QUOTED
                ", \"read\": {\"iops\": 10, \"bw\": 40, \"runtime\": 9},"
                " \"write\": {\"iops\": 0, \"bw\": 0, \"runtime\": 0}}]}"},
        {"trace", "time_ms,class,op,bytes\n0,\"N\033[2J\"\"\\\n%s\",read,1\n"},
        {"name", NAME},
    };
    for (int i = 0; i < COUNT(files); i++)
        test_write_file(files[i][0], files[i][1], strlen(files[i][1]));
}

static const char *const commands[] = {
    "plan $SCRATCH/cluster",
    "plan $SCRATCH/cluster --format pd-ctl",
    "plan $SCRATCH/bad",
    "plan \"$(cat $SCRATCH/name)\"",
    "plan --policy \"$(cat $SCRATCH/name)\"",
    "sim balance $SCRATCH/cluster --minutes 20",
    "sim iops --paid-iops 9 --trace $SCRATCH/trace",
    "calibrate $SCRATCH/fio",
};

TEST_EACH(a_name_cannot_steer_the_terminal, COUNT(commands))
{
    write_inputs();
    test_exit run = test_run("$KVSCHED %s 2>&1", commands[_i]);
    ASSERT_CONTAINS(run.out, "[2J");
    ASSERT(!strchr(run.out, '\033') && !strstr(run.out, "\n%s"));
}

static void assert_json_has_name(const char *text, const char *list, const char *field)
{
    const char *value = NULL;
    json_t *all = json_loads(text, 0, NULL);
    ASSERT(!json_unpack(all, "{s:[{s:s}]}", list, field, &value));
    ASSERT_CONTAINS(value, NAME);
    json_decref(all);
}

TEST(a_name_comes_back_whole_from_json)
{
    write_inputs();
    test_exit run = test_run("$KVSCHED plan $SCRATCH/cluster --format json "
                             "--save-cluster $SCRATCH/saved");
    assert_json_has_name(run.out, "actions", "reason");
    assert_json_has_name(run.out, "blockers", "message");
    assert_json_has_name(test_run("cat $SCRATCH/saved").out, "nodes", "zone");
    run = test_run("$KVSCHED sim balance $SCRATCH/cluster --minutes 20 --log $SCRATCH/log >&2 &&"
                   " cat $SCRATCH/log");
    assert_json_has_name(run.out, "actions", "reason");
}

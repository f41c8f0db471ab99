#include "support/sample_options.h"

TEST(flags_and_operands_mix_in_any_order)
{
    char words[][20] = {"a", "--no-on", "--count", "5", "-", "--max-size=2KiB", "--", "--b"};
    char *argv[COUNT(words)];
    int argc = COUNT(words);
    for (int i = 0; i < argc; i++)
        argv[i] = words[i];
    sample_options options = sample_defaults();
    kvsched_options *tables[] = {&options.base, NULL};
    ck_assert_int_eq(cli_parse(&(cli_command){0}, tables, &argc, argv), CLI_CONTINUE);
    ck_assert(!options.on && options.count == 5 && options.size_bytes == 2048);
    ck_assert(argc == 3 && !strcmp(argv[1], "-") && !strcmp(argv[2], "--b"));
}

TEST(the_program_gives_its_version_and_refuses_an_unknown_command)
{
    ASSERT_CONTAINS(test_run("$KVSCHED --version").out, kvsched_version());
    test_exit result = test_run("$KVSCHED frobnicate");
    ck_assert_int_eq(result.status, CLI_MISUSE);
    ASSERT_CONTAINS(result.err, "unknown command \"frobnicate\"");
}

TEST(output_that_cannot_be_written_is_a_failure)
{
    ck_assert_int_eq(test_run("$KVSCHED --help >/dev/full").status, 1);
}

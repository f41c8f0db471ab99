#include "common/arguments.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "common/terminal.h"

typedef struct flag {
    kvsched_options *options;
    const kvsched_option *option;
} flag;

typedef struct flag_name {
    char text[64];
} flag_name;

static flag_name dashed(const char *name, size_t length)
{
    flag_name out;
    snprintf(out.text, sizeof out.text, "%.*s", (int)length, name);
    for (char *c = out.text; (c = strchr(c, '_'));)
        *c = '-';
    return out;
}

static flag_name name_of(const kvsched_option *option)
{
    return dashed(option->name, strlen(option->name));
}

static flag find_flag(kvsched_options *const *tables, const char *name)
{
    for (; *tables; tables++)
        for (const kvsched_option *option = (*tables)->table; option->name; option++)
            if (!strcmp(name_of(option).text, name))
                return (flag){*tables, option};
    return (flag){NULL, NULL};
}

static void print_option(const kvsched_option *option)
{
    static const char *const values[] = {"", " N", " SIZE", " TIME", " X", " ", " VALUE", " "};
    bool boolean = option->type == KVSCHED_OPTION_BOOL, set = option->type == KVSCHED_OPTION_SET;
    bool on = boolean && option->initial && !strcmp(option->initial, "true");
    printf("  --%s%s%s", on ? "[no-]" : "", name_of(option).text, values[option->type]);
    for (size_t i = 0; option->choice && option->choice(i); i++)
        printf("%s%s", !i ? "" : set ? "," : "|", option->choice(i));
    fputs(set ? "|all" : "", stdout);
    printf("\n      %s", option->help);
    if (option->initial && (on || !boolean))
        printf(" (default: %s)", on ? "on" : option->initial);
    putchar('\n');
}

static void print_help(const cli_command *command, kvsched_options *const *tables)
{
    printf("Usage: %s%s%s [OPTION...] %s\n\n%s\n\n", cli_program, *command->name ? " " : "",
           command->name, command->operands, command->summary);
    for (kvsched_options *const *table = tables; *table; table++)
        for (const kvsched_option *option = (*table)->table; option->name; option++)
            if (find_flag(tables, name_of(option).text).option == option)
                print_option(option);
}

bool cli_was_given(const cli_given_flags *given, const char *name)
{
    for (size_t i = 0; i < given->count; i++)
        if (!strcmp(given->options[i]->name, name))
            return true;
    return false;
}

static void note_given(cli_given_flags *given, const kvsched_option *option)
{
    if (cli_was_given(given, option->name))
        return;
    assert(given->count < sizeof given->options / sizeof(const kvsched_option *));
    given->options[given->count++] = option;
}

/* Applies the flag `word`. Returns how many words it took, or 0 after printing why not. */
static int apply_flag(kvsched_options *const *tables, const char *word, const char *next,
                      cli_given_flags *given)
{
    size_t length = strcspn(word, "=");
    flag_name name = dashed(word + 2, length - 2);
    const char *value = word[length] ? word + length + 1 : NULL;
    flag found = word[1] == '-' ? find_flag(tables, name.text) : (flag){NULL, NULL};
    if (!found.option && !value && !strncmp(word, "--no-", 5)) {
        flag negated = find_flag(tables, name.text + 3);
        if (negated.option && negated.option->type == KVSCHED_OPTION_BOOL)
            found = negated, value = "false";
    }
    if (!found.option) {
        cli_error("unknown option %.*s; see --help", (int)length, word);
        return 0;
    }
    if (!value && found.option->type == KVSCHED_OPTION_BOOL)
        value = "true";
    if (!value && !next) {
        cli_error("%s needs a value", word);
        return 0;
    }
    kvsched_error error;
    if (kvsched_options_set(found.options, found.option->name, value ? value : next, &error)) {
        cli_error("--%s%s", name.text, error.message + strlen(found.option->name));
        return 0;
    }
    note_given(given, found.option);
    return value ? 1 : 2;
}

bool cli_is_help(const char *word)
{
    return !strcmp(word, "--help") || !strcmp(word, "-h");
}

int cli_parse(const cli_command *command, kvsched_options *const *tables, int *argc, char **argv)
{
    return cli_parse_and_list(command, tables, argc, argv, &(cli_given_flags){0});
}

int cli_parse_and_list(const cli_command *command, kvsched_options *const *tables, int *argc,
                       char **argv, cli_given_flags *given)
{
    given->count = 0;
    int operands = 0;
    bool flags_ended = false;
    for (int at = 0, taken; at < *argc; at += taken) {
        taken = 1;
        if (flags_ended || argv[at][0] != '-' || !argv[at][1]) {
            argv[operands++] = argv[at];
        } else if (!strcmp(argv[at], "--")) {
            flags_ended = true;
        } else if (cli_is_help(argv[at])) {
            print_help(command, tables);
            return 0;
        } else if (!strcmp(argv[at], "--version")) {
            printf("%s %s\n", cli_program, kvsched_version());
            return 0;
        } else {
            taken = apply_flag(tables, argv[at], at + 1 < *argc ? argv[at + 1] : NULL, given);
            if (!taken)
                return CLI_MISUSE;
        }
    }
    *argc = operands;
    return CLI_CONTINUE;
}

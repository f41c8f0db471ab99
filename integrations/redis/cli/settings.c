#include "cli/settings.h"

#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "client/address.h"
#include "common/arguments.h"
#include "common/terminal.h"
#include "util/error.h"
#include "util/memory.h"

static const cli_command description = {
    "", "HOST:PORT",
    "Balance a Redis Cluster or Valkey by load. Without --apply it changes nothing.\n"
    "A NODE is a primary's HOST:PORT, or the start of its id."};

CLI_CHOICES(format_name, "text", "json", "html")

#define AT(field) offsetof(settings, field)
static const kvsched_option flags[] = {
    {"apply", KVSCHED_OPTION_BOOL, AT(apply), NULL, "Move the slots, and then measure again"},
    {"monitor", KVSCHED_OPTION_BOOL, AT(monitor), NULL,
     "Sample with MONITOR if a primary has no slot statistics"},
    {"interval", KVSCHED_OPTION_DURATION, AT(interval_ns), "5s",
     "The time between two readings of the counters", 1e7, 3600e9},
    {"monitor_time", KVSCHED_OPTION_DURATION, AT(monitor_ns), "2s",
     "The longest that a MONITOR runs", 1e7, 10e9},
    {"balance", KVSCHED_OPTION_TEXT, AT(balance), "cpu,network",
     "What to even out, among cpu, network and memory"},
    {"tolerance", KVSCHED_OPTION_REAL, AT(tolerance), "0.05",
     "How far over its fair share a primary may stay, as a fraction", 0, 1000},
    {"min_ops", KVSCHED_OPTION_REAL, AT(min_ops), "100",
     "Ignore load while no primary runs this many commands a second"},
    {"weight", KVSCHED_OPTION_TEXT, AT(weight), NULL, "NODE=WEIGHT,...: capacities other than 1"},
    {"drain", KVSCHED_OPTION_TEXT, AT(drain), NULL, "NODE,...: primaries to empty"},
    {"leave", KVSCHED_OPTION_TEXT, AT(leave), NULL,
     "NODE,...: primaries that neither give nor take slots"},
    {"max_moves", KVSCHED_OPTION_COUNT, AT(max_moves), "unlimited", "The most slots to move"},
    {"max_bytes", KVSCHED_OPTION_BYTES, AT(max_bytes), "unlimited", "The most memory to move"},
    {"max_key_bytes", KVSCHED_OPTION_BYTES, AT(max_key_bytes), "4MiB",
     "Leave a slot that has a larger key, as moving it stalls clients; or unlimited"},
    {"rate", KVSCHED_OPTION_BYTES, AT(rate_bytes), "32MiB", "The most memory to move in a second",
     1024},
    {"rounds", KVSCHED_OPTION_COUNT, AT(rounds), "3",
     "The most plans to apply, while the measured result stays uneven", 1, 100},
    {"replace", KVSCHED_OPTION_BOOL, AT(replace), NULL,
     "Where a failover left a key at both ends of an open slot, keep the source's"},
    {"save_cluster", KVSCHED_OPTION_TEXT, AT(save_cluster), NULL,
     "Save the first measurement as a cluster file, for kvsched plan"},
    {"format", KVSCHED_OPTION_CHOICE, AT(format), "text", "What to print", .choice = format_name},
    {"user", KVSCHED_OPTION_TEXT, AT(login.user), NULL, "The ACL user"},
    {"pass", KVSCHED_OPTION_TEXT, AT(login.password), NULL,
     "The password, also as -a; safer in REDISCLI_AUTH or VALKEYCLI_AUTH"},
    {"askpass", KVSCHED_OPTION_BOOL, AT(askpass), NULL, "Read the password from standard input"},
    {"auth_warning", KVSCHED_OPTION_BOOL, AT(auth_warning), "true",
     "Warn of a password on the command line"},
    {"timeout", KVSCHED_OPTION_DURATION, AT(login.timeout_ns), "10s",
     "The longest wait for a reply, or for the nodes to agree", 1e7, 3600e9},
    {NULL},
};

static void append_item(char **list, const char *item)
{
    size_t size = (*list ? strlen(*list) : 0) + strlen(item) + 2;
    char *joined = xcalloc(size, 1);
    snprintf(joined, size, "%s%s%s", *list ? *list : "", *list ? "," : "", item);
    free(*list);
    *list = joined;
}

/* The value of `flag` if argv[*at] is that flag, moving `*at` to the word that holds it. */
static char *value_of(const char *flag, char **argv, int *at)
{
    size_t length = strlen(flag);
    char *word = argv[*at];
    if (strncmp(word, flag, length) != 0)
        return NULL;
    if (!word[length])
        return argv[*at + 1] ? argv[++*at] : NULL;
    return flag[1] != '-' ? word + length : word[length] == '=' ? word + length + 1 : NULL;
}

/* Takes out what cli_parse() can't read: -a, and lists, whose flags may be repeated. */
static int take_special_flags(settings *s, int argc, char **argv)
{
    static const struct {
        const char *flag;
        int owned;
    } specials[] = {{"-a", OWNED_PASSWORD},
                    {"--pass", OWNED_PASSWORD},
                    {"--weight", OWNED_WEIGHT},
                    {"--drain", OWNED_DRAIN},
                    {"--leave", OWNED_LEAVE}};
    int kept = 0;
    for (int at = 0; at < argc; at++) {
        char *value = NULL, **owned = NULL;
        for (size_t i = 0; !value && i < sizeof specials / sizeof *specials; i++) {
            value = value_of(specials[i].flag, argv, &at);
            owned = &s->owned[specials[i].owned];
        }
        if (!value) {
            argv[kept++] = argv[at];
        } else if (owned == &s->owned[OWNED_PASSWORD]) {
            free(*owned);
            *owned = NULL;
            append_item(owned, value);
            memset(value, 0, strlen(value));
        } else {
            append_item(owned, value);
        }
    }
    return kept;
}

static bool ask_password(char **password)
{
    struct termios shown, hidden;
    size_t size = 0;
    bool terminal = !tcgetattr(STDIN_FILENO, &shown);
    if (terminal) {
        hidden = shown;
        hidden.c_lflag = (hidden.c_lflag & ~(tcflag_t)ECHO) | ECHONL;
        tcsetattr(STDIN_FILENO, TCSAFLUSH, &hidden);
        fputs("Password: ", stderr);
    }
    free(*password);
    *password = NULL;
    bool read = getline(password, &size, stdin) > 0;
    if (terminal)
        tcsetattr(STDIN_FILENO, TCSANOW, &shown);
    if (read)
        (*password)[strcspn(*password, "\r\n")] = '\0';
    return read || FAIL("--askpass found no password on standard input");
}

static bool choose_password(settings *s)
{
    char **given = &s->owned[OWNED_PASSWORD];
    if (*given && s->auth_warning)
        cli_warn("other users may see a password on the command line; prefer REDISCLI_AUTH");
    if (s->askpass && !ask_password(given))
        return false;
    const char *sources[] = {*given, getenv("REDISCLI_AUTH"), getenv("VALKEYCLI_AUTH")};
    for (size_t i = 0; !s->login.password && i < sizeof sources / sizeof *sources; i++)
        s->login.password = sources[i] && *sources[i] ? sources[i] : NULL;
    return !s->login.user || s->login.password ||
           FAIL("--user needs a password: set REDISCLI_AUTH, or give --askpass or -a");
}

static bool choose_dimensions(settings *s)
{
    const char *item = s->balance;
    do {
        size_t length = strcspn(item, ",");
        int d = 0;
        while (d < DIMENSIONS && (strlen(dimension_names[d]) != length ||
                                  strncmp(dimension_names[d], item, length) != 0))
            d++;
        if (d == DIMENSIONS)
            return FAIL("--balance: \"%.*s\" is not cpu, network or memory", (int)length, item);
        s->balanced[d] = true;
        item += length;
    } while (*item++);
    return true;
}

/* The operands are never echoed: a stray one may be a password, or a URL that holds one. */
static bool read_seed(settings *s, int count, char **operands)
{
    if (count == 1 && strpbrk(*operands, "@/"))
        return FAIL("give the node as HOST:PORT, not as a URL; see --help for the password");
    return (count == 1 && address_parse(&s->seed, *operands, strlen(*operands), "127.0.0.1")) ||
           FAIL("give one node of the cluster, as HOST:PORT; see --help");
}

int settings_read(settings *s, int argc, char **argv)
{
    kvsched_options_init(&s->base, sizeof *s, flags);
    argc = take_special_flags(s, argc, argv);
    int status = cli_parse(&description, (kvsched_options *[]){&s->base, NULL}, &argc, argv);
    if (status != CLI_CONTINUE)
        return status;
    s->weight = s->owned[OWNED_WEIGHT];
    s->drain = s->owned[OWNED_DRAIN];
    s->leave = s->owned[OWNED_LEAVE];
    if (read_seed(s, argc, argv) && choose_dimensions(s) && choose_password(s))
        return CLI_CONTINUE;
    cli_error("%s", error_message());
    return CLI_MISUSE;
}

void settings_free(settings *s)
{
    for (size_t i = 0; i < OWNED_STRINGS; i++)
        free(s->owned[i]);
}

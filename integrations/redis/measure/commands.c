#include "measure/commands.h"

#include <stdlib.h>
#include <string.h>

#include "client/connection.h"
#include "client/info.h"
#include "util/memory.h"

/* The time that INFO gives for a command leaves out reading, parsing and replying. For a simple
 * command, those take about three times as long as running it. */
#define OVERHEAD_US 3.0

static const char stat_prefix[] = "\ncmdstat_";

/* COMMAND INFO gives no first key for these. */
static const char key_count_first[] = " zunion zinter zdiff zintercard sintercard lmpop zmpop ";
static const char key_count_second[] =
    " eval evalsha eval_ro evalsha_ro fcall fcall_ro blmpop bzmpop ";
static const char after_streams[] = " xread xreadgroup ";

/* These return all of a key's value. */
static const char full_value_reads[] =
    " get mget getex getdel getset dump hgetall hkeys hvals smembers "
    "json.get ";

static bool is_among(const char *names, const char *name)
{
    char word[COMMAND_NAME_SIZE + 2];
    snprintf(word, sizeof word, " %s ", name);
    return strstr(names, word);
}

/* The number after `label` on the first line of `text`, or 0. */
static double stat_value(const char *text, const char *label)
{
    const char *at = text ? strstr(text, label) : NULL;
    return at && at < text + strcspn(text, "\n") ? strtod(at + strlen(label), NULL) : 0;
}

static int by_name(const void *left, const void *right)
{
    return strcmp(left, right); /* a command starts with its name */
}

void commands_add(command_table *table, const char *info)
{
    for (const char *line = info; (line = strstr(line, stat_prefix));) {
        command read = {0};
        size_t at = 0;
        line += strlen(stat_prefix);
        snprintf(read.name, sizeof read.name, "%.*s", (int)strcspn(line, ":\n"), line);
        /* A container such as XINFO is listed if it was ever rejected, and its description nests
         * deeper than hiredis 0.14 can read. */
        if (stat_value(line, "calls=") < 1)
            continue;
        while (at < table->count && strcmp(table->commands[at].name, read.name) != 0)
            at++;
        if (at == table->count)
            APPEND(table->commands, table->count, read);
        table->commands[at].calls += stat_value(line, "calls=");
        table->commands[at].total_us += stat_value(line, "usec=");
    }
}

static void describe(command *c, const redisReply *entry)
{
    enum {
        FIRST_KEY = 3 /* the index of "first key" in a reply to COMMAND INFO */
    };
    c->returns_value = is_among(full_value_reads, c->name);
    if (is_among(key_count_first, c->name) || is_among(key_count_second, c->name)) {
        c->key_spec = KEY_AFTER_COUNT;
        c->position = is_among(key_count_first, c->name) ? 1 : 2;
    } else if (is_among(after_streams, c->name)) {
        c->key_spec = KEY_AFTER_STREAMS;
    } else if (entry && entry->elements > FIRST_KEY && entry->element[FIRST_KEY]->integer > 0) {
        c->key_spec = KEY_AT;
        c->position = (unsigned)entry->element[FIRST_KEY]->integer;
    }
}

bool commands_describe(command_table *table, connection *conn)
{
    for (command *c = table->commands; c && c < table->commands + table->count; c++) {
        const redisReply *reply =
            connection_call(conn, REDIS_REPLY_ARRAY, "COMMAND INFO %s", c->name);
        if (!reply)
            return false;
        describe(c, reply->elements ? reply->element[0] : NULL);
    }
    if (table->commands)
        qsort(table->commands, table->count, sizeof *table->commands, by_name);
    return true;
}

const command *commands_find(const command_table *table, const char *name)
{
    return table->count
               ? bsearch(name, table->commands, table->count, sizeof *table->commands, by_name)
               : NULL;
}

double command_cost_us(const command *c)
{
    return OVERHEAD_US + c->total_us / c->calls;
}

double commands_cost_between(const command_table *table, const char *earlier, const char *later)
{
    double total_us = 0;
    for (size_t i = 0; i < table->count; i++) {
        const command *c = &table->commands[i];
        char field[sizeof stat_prefix + COMMAND_NAME_SIZE];
        snprintf(field, sizeof field, "%s%s", stat_prefix + 1, c->name);
        double calls = stat_value(info_field(later, field), "calls=") -
                       stat_value(info_field(earlier, field), "calls=");
        if (c->key_spec != NO_KEY && calls > 0)
            total_us += calls * command_cost_us(c);
    }
    return total_us;
}

#include "measure/monitor_line.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "measure/commands.h"

/* What a line has in place of the client's address if a script ran the command. */
#define SCRIPT_CLIENT " lua"

enum {
    SCRIPT_CLIENT_LENGTH = sizeof SCRIPT_CLIENT - 1,
    FRAMING_BYTES = 7 /* "$NN\r\n" and "\r\n", which the protocol puts around each word */
};

/* Reads what follows a backslash. */
static char unescape(char **cursor)
{
    static const char letters[] = "nrtab", meanings[] = "\n\r\t\a\b";
    char *at = (*cursor)++;
    if (at[0] == 'x' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2])) {
        *cursor += 2;
        return (char)strtol((char[]){at[1], at[2], '\0'}, NULL, 16);
    }
    const char *letter = strchr(letters, *at);
    return *(letter ? &meanings[letter - letters] : at);
}

/* Unquotes the next word, and ends it with a zero byte. */
static bool next_word(char **cursor, key_name *word)
{
    char *in = strchr(*cursor, '"'), *out = in;
    if (!in)
        return false;
    word->bytes = in++;
    while (*in && *in != '"') {
        char c = *in++;
        if (c == '\\' && *in)
            c = unescape(&in);
        *out++ = c;
    }
    *cursor = in + (*in == '"');
    word->size = (size_t)(out - word->bytes);
    *out = '\0';
    return true;
}

static const char *lowered(key_name word)
{
    for (size_t i = 0; i < word.size && i < COMMAND_NAME_SIZE; i++)
        word.bytes[i] = (char)tolower((unsigned char)word.bytes[i]);
    return word.bytes;
}

static bool is_key(const command *c, size_t position, key_name previous)
{
    if (c->key_spec == KEY_AFTER_STREAMS)
        return !strcmp(lowered(previous), "streams");
    if (c->key_spec == KEY_AFTER_COUNT)
        return position == c->position + 1 && strcmp(previous.bytes, "0") != 0;
    return c->key_spec == KEY_AT && position == c->position;
}

static const command *find_subcommand(const command_table *table, key_name first, key_name second)
{
    char name[2 * COMMAND_NAME_SIZE];
    snprintf(name, sizeof name, "%.40s|%.40s", first.bytes, lowered(second));
    return commands_find(table, name);
}

/* 1700000000.123456 [0 127.0.0.1:50000] "SET" "key" "value" */
bool monitor_line_parse(monitor_line *line, char *text, const command_table *table)
{
    char *cursor = strstr(text, "] \"");
    key_name previous, word;
    *line = (monitor_line){.word_count = 1};
    line->scripted = cursor && cursor - text >= SCRIPT_CLIENT_LENGTH &&
                     !strncmp(cursor - SCRIPT_CLIENT_LENGTH, SCRIPT_CLIENT, SCRIPT_CLIENT_LENGTH);
    if (!cursor || !next_word(&cursor, &previous))
        return false;
    line->command = commands_find(table, lowered(previous));
    line->request_bytes = strlen("*N\r\n") + previous.size + FRAMING_BYTES;
    for (; next_word(&cursor, &word); previous = word, line->word_count++) {
        line->request_bytes += word.size + FRAMING_BYTES;
        if (!line->command)
            line->command = find_subcommand(table, previous, word);
        if (!line->command || line->command->key_spec == NO_KEY)
            return false;
        if (!line->key.bytes && is_key(line->command, line->word_count, previous))
            line->key = word;
    }
    return line->key.bytes != NULL;
}

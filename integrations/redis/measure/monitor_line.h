/* One line of MONITOR, reduced to its command, key and size. Values are only counted. */
#ifndef REDIS_MEASURE_MONITOR_LINE_H
#define REDIS_MEASURE_MONITOR_LINE_H

#include "measure/commands.h"
#include "topology/slot.h"

typedef struct monitor_line {
    const command *command;
    key_name key; /* the first; it points into the line */
    size_t word_count, request_bytes;
    bool scripted; /* run by a script, so it crossed no network */
} monitor_line;

/* Unquotes `text` in place. False for a command that has no key or is unknown. */
bool monitor_line_parse(monitor_line *line, char *text, const command_table *table);

#endif

/* A line of Redis's MONITOR. */
#include "fuzz.h"
#include "measure/monitor_line.h"
#include "topology/slot.h"

static command known[] = {{"eval", KEY_AFTER_COUNT, 2},
                          {"object|freq", KEY_AT, 2},
                          {"set", KEY_AT, 1},
                          {"time", NO_KEY},
                          {"xread", KEY_AFTER_STREAMS}};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = fuzz_string(data, size);
    monitor_line line;
    if (monitor_line_parse(&line, text, &(command_table){known, COUNT(known)})) {
        REQUIRE(line.key.bytes >= text && line.key.bytes + line.key.size <= text + size);
        REQUIRE(line.request_bytes > line.key.size && slot_of_key(line.key) < SLOT_COUNT);
    }
    free(text);
    return 0;
}

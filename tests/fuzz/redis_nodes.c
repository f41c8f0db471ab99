/* A Redis node's reply to CLUSTER NODES, or to INFO commandstats. */
#include "fuzz.h"
#include "measure/commands.h"
#include "topology/view.h"

static void read_nodes(char *text)
{
    static view seen;
    if (view_parse(&seen, text, &(address){"seed", 7000, "seed:7000"})) {
        REQUIRE(seen.myself < seen.node_count && view_find(&seen, seen.nodes[seen.myself].id));
        for (unsigned slot = 0; slot < SLOT_COUNT; slot += 127)
            REQUIRE(seen.owner[slot] == NO_NODE || seen.owner[slot] < seen.node_count);
        for (size_t i = 0; i < seen.mark_count; i++)
            REQUIRE(seen.marks[i].slot < SLOT_COUNT && view_mark_of(&seen, seen.marks[i].slot));
    }
    view_free(&seen);
}

static void read_commands(const char *text)
{
    command_table table = {0};
    commands_add(&table, text);
    REQUIRE(commands_cost_between(&table, "", text) == 0); /* none is known to have a key */
    free(table.commands);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = fuzz_string(data, size);
    read_commands(text);
    read_nodes(text);
    free(text);
    return 0;
}

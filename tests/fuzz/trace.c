/* A CSV trace, which goes through both of the commands that simulate one. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/command.h"
#include "fuzz.h"

extern const cli_command sim_replica_command, sim_iops_command;

static void run(const cli_command *command, int file, const char *flag)
{
    char trace[64];
    snprintf(trace, sizeof trace, "--trace=/proc/self/fd/%d", file);
    int status = command->run(2, (char *[]){trace, (char *)flag, NULL});
    REQUIRE(status == EXIT_SUCCESS || status == EXIT_FAILURE);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static FILE *scratch;
    scratch = scratch ? scratch : tmpfile();
    REQUIRE(scratch);
    int file = fileno(scratch);
    REQUIRE(!ftruncate(file, 0) && pwrite(file, data, size, 0) == (ssize_t)size);
    run(&sim_replica_command, file, "--coordinators=2");
    run(&sim_iops_command, file, "--paid-iops=1000");
    return 0;
}

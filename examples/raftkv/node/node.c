#include "node/node.h"

#include <signal.h>
#include <unistd.h>

void node_failpoint(const node *self, const char *step)
{
    g_autofree char *path = self->faults ? g_build_filename(self->faults, step, NULL) : NULL;
    if (path && !unlink(path))
        raise(SIGKILL);
}

#include <libkvsched/core.h>

const char *kvsched_version(void)
{
    return KVSCHED_VERSION;
}

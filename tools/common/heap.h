/* The tools' allocator for large clusters. */
#ifndef TOOLS_COMMON_HEAP_H
#define TOOLS_COMMON_HEAP_H

#include <libkvsched.h>

/* realloc() and free(), asking for huge pages under large blocks: page faults otherwise take a
 * fifth of the time that a million regions need. */
extern const kvsched_allocator cli_heap;

#endif

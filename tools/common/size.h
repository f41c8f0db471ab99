/* Byte counts as text, in binary units. */
#ifndef TOOLS_COMMON_SIZE_H
#define TOOLS_COMMON_SIZE_H

#include <stdint.h>

typedef struct cli_size_text {
    char text[24];
} cli_size_text;

/* "96.0 MiB" */
cli_size_text cli_size(uint64_t bytes);

#endif

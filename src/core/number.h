/* Parses and formats numbers. Unlike libc's functions, these use '.' whatever the host's locale. */
#ifndef KVS_CORE_NUMBER_H
#define KVS_CORE_NUMBER_H

#include <stdbool.h>
#include <stdint.h>

/* Each reads the whole of `text`, or gives false. */
bool kvs_parse_count(const char *text, uint64_t *count);
bool kvs_parse_real(const char *text, double *real);
bool kvs_parse_bytes(const char *text, uint64_t *bytes);
bool kvs_parse_duration(const char *text, uint64_t *ns);

typedef struct kvs_real_text {
    char text[32];
} kvs_real_text;

/* The shortest of 15 to 17 digits that reads back as the same finite number. */
kvs_real_text kvs_format_real(double real);

#endif

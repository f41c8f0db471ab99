/* The fields of a reply to INFO or CLUSTER INFO. */
#ifndef REDIS_CLIENT_INFO_H
#define REDIS_CLIENT_INFO_H

#include <stdint.h>

/* The text after "NAME:" in a reply to INFO or CLUSTER INFO, or NULL; and as a number, or 0. */
const char *info_field(const char *info, const char *name);
uint64_t info_number(const char *info, const char *name);

#endif

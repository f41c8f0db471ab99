/* Conversions between bytes and GVariants, which are the format of all messages and records. */
#ifndef RAFTKV_COMMON_VARIANT_H
#define RAFTKV_COMMON_VARIANT_H

#include <glib.h>

GVariant *variant_of_bytes(const void *bytes, size_t size);

/* Copies the bytes. NULL unless they are a well-formed value of that type. */
GVariant *variant_parse(const char *type, const void *bytes, size_t size);

#endif

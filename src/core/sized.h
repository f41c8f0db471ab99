/* Structs that carry their size, so that caller and library may be of different releases. */
#ifndef KVS_CORE_SIZED_H
#define KVS_CORE_SIZED_H

#include <libkvsched/core.h>

/* Copies the caller's struct into ours, zeroing the fields that the caller doesn't know. Refuses
 * NULL, an unset size, and a field that only a newer release knows. `name` is for the message. */
kvsched_status kvs_sized_read(void *ours, size_t our_size, const void *theirs, const char *name,
                              kvsched_error *error);

/* Fills the `their_size` bytes of the caller's struct from ours, and sets its `struct_size`. */
void kvs_sized_write(void *theirs, size_t their_size, const void *ours, size_t our_size);

/* As kvs_sized_read(), over what `ours` already holds. */
kvsched_status kvs_sized_overlay(void *ours, size_t our_size, const void *theirs, const char *name,
                                 kvsched_error *error);

#endif

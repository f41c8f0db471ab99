/* A hash of bytes, for keys of a kvs_map that are not ids. */
#ifndef KVS_CORE_HASH_H
#define KVS_CORE_HASH_H

#include <stddef.h>
#include <stdint.h>

/* The parameters of the 64-bit FNV-1a hash. */
#define KVS_FNV_OFFSET_BASIS UINT64_C(0xcbf29ce484222325)
#define KVS_FNV_PRIME UINT64_C(0x100000001b3)

static inline uint64_t kvs_hash_bytes(const void *bytes, size_t size)
{
    uint64_t hash = KVS_FNV_OFFSET_BASIS;
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ ((const unsigned char *)bytes)[i]) * KVS_FNV_PRIME;
    return hash;
}

#endif

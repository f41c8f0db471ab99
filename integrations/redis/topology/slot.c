#include "topology/slot.h"

#include <string.h>

enum {
    CRC16_POLYNOMIAL = 0x1021 /* CRC-16/XMODEM */
};

/* Hashes the key's hash tag, which is between its first "{" and the next "}", or else all of it. */
unsigned slot_of_key(key_name key)
{
    const char *at = key.bytes, *end = at + key.size, *open = memchr(at, '{', key.size);
    const char *close = open ? memchr(open, '}', (size_t)(end - open)) : NULL;
    unsigned crc = 0;
    if (close && close > open + 1)
        at = open + 1, end = close;
    for (; at < end; at++) {
        crc ^= (unsigned)(unsigned char)*at << 8;
        for (int bit = 0; bit < 8; bit++)
            crc = ((crc << 1) ^ (crc & 0x8000 ? CRC16_POLYNOMIAL : 0)) & 0xffff;
    }
    return crc % SLOT_COUNT;
}

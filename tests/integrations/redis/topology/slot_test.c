#include "topology/slot.h"

#include "support/test.h"

static unsigned slot_of(const char *key)
{
    return slot_of_key((key_name){(char *)key, strlen(key)});
}

TEST(hashes_keys_as_the_server_does)
{
    ck_assert_uint_eq(slot_of("123456789"), 0x31c3);
    ck_assert_uint_eq(slot_of("a{123456789}{b}"), 0x31c3);
    ck_assert_uint_eq(slot_of("a{{b}}"), slot_of("{b"));
    ck_assert_uint_ne(slot_of("{}{123456789}"), 0x31c3);
    ck_assert_uint_ne(slot_of("{}a"), slot_of("{}b"));
}

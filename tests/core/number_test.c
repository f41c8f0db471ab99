#include "core/number.h"
#include "core/random.h"
#include "support/test.h"

TEST(a_real_reads_back_exactly)
{
    uint64_t random = 1;
    for (int i = 0; i < 5000; i++) {
        double real = (kvs_random_real(&random) - 0.5) * (i % 2 ? 1e-9 : 1e20), back;
        ASSERT(kvs_parse_real(kvs_format_real(real).text, &back) && back == real);
    }
    kvs_real_text shortest = kvs_format_real(0.05);
    ck_assert_str_eq(shortest.text, "0.05");
}

TEST(sizes_take_binary_and_decimal_units)
{
    uint64_t bytes;
    ck_assert(kvs_parse_bytes("229 GiB", &bytes) && bytes == UINT64_C(229) << 30);
    ck_assert(kvs_parse_bytes("1.5MB", &bytes) && bytes == 1500000);
    ck_assert(kvs_parse_bytes("2EiB", &bytes) && bytes == UINT64_C(2) << 60);
    ck_assert(kvs_parse_bytes("18446744073709551615", &bytes) && bytes == UINT64_MAX);
    ck_assert(!kvs_parse_bytes("16EiB", &bytes) && !kvs_parse_bytes("-1", &bytes));
    ck_assert(!kvs_parse_bytes("", &bytes) && !kvs_parse_bytes("MiB", &bytes));
}

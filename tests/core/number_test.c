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

TEST(a_real_may_have_64_digits_and_no_more)
{
    char text[200] = "0.";
    double real;
    memset(text + 2, '5', 63);
    ck_assert(kvs_parse_real(text, &real) && real == 5.0 / 9);
    /* Cut to fit, this would lose its exponent and read as a huge number. */
    memset(text + 2, '5', 150);
    ck_assert(!kvs_parse_real(text, &real));
    text[2 + 64] = '\0';
    ck_assert(!kvs_parse_real(text, &real));
}

static const char *const not_reals[] = {"",      ".",       "-",        "e5",  "1e",  "1 ",
                                        "1e999", "0e10000", "1e-10000", "inf", "0x10"};

TEST_EACH(text_that_is_no_finite_decimal_number_is_rejected, COUNT(not_reals))
{
    double real;
    ck_assert(!kvs_parse_real(not_reals[_i], &real));
}

TEST(a_real_may_have_a_sign_and_either_exponent_letter)
{
    double real;
    ck_assert(kvs_parse_real("+.5E1", &real) && real == 5);
    ck_assert(kvs_parse_real("-25.e-2", &real) && real == -0.25);
}

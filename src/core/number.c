#include "core/number.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"

/* Both are far beyond what a double can tell apart, and bound the buffer that strtod() reads. */
enum {
    MAX_DIGITS = 64,
    MAX_EXPONENT = 9999
};

typedef struct unit {
    const char *name;
    double factor;
} unit;

bool kvs_parse_count(const char *text, uint64_t *count)
{
    uint64_t sum = 0;
    if (!*text || text[strspn(text, DIGITS)])
        return false;
    for (; *text; text++)
        if (__builtin_mul_overflow(sum, 10, &sum) || __builtin_add_overflow(sum, *text - '0', &sum))
            return false;
    *count = sum;
    return true;
}

/* Reads a leading number and returns what follows it, or NULL. strtod() gets the digits with the
 * point folded into the exponent, which it reads alike in every locale. */
static const char *read_real(const char *text, double *real)
{
    int sign = *text == '-' || *text == '+';
    int whole = (int)strspn(text + sign, DIGITS);
    const char *point = text + sign + whole, *fraction = point + (*point == '.');
    int places = (int)strspn(fraction, DIGITS);
    const char *rest = fraction + places;
    long exponent = 0;
    if ((*rest == 'e' || *rest == 'E') && strspn(rest + 1, DIGITS "+-")) {
        char *end;
        exponent = strtol(rest + 1, &end, 10);
        rest = end;
    }
    char plain[MAX_DIGITS + 32]; /* with room for a sign and any exponent */
    if (whole + places == 0 || whole + places > MAX_DIGITS || exponent > MAX_EXPONENT ||
        exponent < -MAX_EXPONENT)
        return NULL;
    snprintf(plain, sizeof plain, "%.*s%.*se%ld", sign + whole, text, places, fraction,
             exponent - places);
    *real = strtod(plain, NULL);
    return isfinite(*real) ? rest : NULL;
}

bool kvs_parse_real(const char *text, double *real)
{
    const char *rest = read_real(text, real);
    return rest && !*rest;
}

static bool parse_with_unit(const char *text, const unit *units, uint64_t *value)
{
    double real;
    const char *rest = read_real(text, &real);
    if (!rest || real < 0)
        return false;
    rest += *rest == ' ';
    for (; units->name; units++)
        if (!strcmp(rest, units->name) && real * units->factor < 0x1p64) {
            *value = (uint64_t)round(real * units->factor);
            return true;
        }
    return false;
}

bool kvs_parse_bytes(const char *text, uint64_t *bytes)
{
    static const unit units[] = {
        {"", 1},         {"B", 1},        {"KiB", 0x1p10}, {"MiB", 0x1p20}, {"GiB", 0x1p30},
        {"TiB", 0x1p40}, {"PiB", 0x1p50}, {"EiB", 0x1p60}, {"kB", 1e3},     {"KB", 1e3},
        {"MB", 1e6},     {"GB", 1e9},     {"TB", 1e12},    {"PB", 1e15},    {NULL, 0},
    };
    return kvs_parse_count(text, bytes) || parse_with_unit(text, units, bytes);
}

bool kvs_parse_duration(const char *text, uint64_t *ns)
{
    static const unit units[] = {
        {"ns", 1}, {"us", 1e3}, {"ms", 1e6}, {"s", 1e9}, {"m", 60e9}, {"h", 3600e9}, {NULL, 0},
    };
    /* A bare number is ambiguous, unless it is zero. */
    return parse_with_unit(strcmp(text, "0") ? text : "0s", units, ns);
}

kvs_real_text kvs_format_real(double real)
{
    kvs_real_text out;
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        snprintf(out.text, sizeof out.text, "%.*g", digits, real);
        if (strtod(out.text, NULL) == real)
            break;
    }
    /* The locale's decimal point may be any string. */
    char *point = out.text + strspn(out.text, DIGITS "-");
    if (*point && *point != 'e') {
        const char *fraction = point + strcspn(point, DIGITS);
        memmove(point + 1, fraction, strlen(fraction) + 1);
        *point = '.';
    }
    return out;
}

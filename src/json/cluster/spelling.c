#include "json/cluster/spelling.h"

#include <stdbool.h>
#include <string.h>

/* Unlike tolower(), this does not depend on the host's locale. */
static bool same_letter(char a, char b)
{
    int lower = a | ('a' - 'A');
    return a == b || (lower >= 'a' && lower <= 'z' && lower == (b | ('a' - 'A')));
}

static size_t fewer_edits(size_t a, size_t b)
{
    return a < b ? a : b;
}

size_t kvs_edit_distance(const char *a, const char *b)
{
    /* The distance between the first i characters of `a` and the first j of `b`. */
    unsigned char distance[KVS_MAX_NAME_BYTES + 1][KVS_MAX_NAME_BYTES + 1];
    size_t a_length = strnlen(a, KVS_MAX_NAME_BYTES), b_length = strnlen(b, KVS_MAX_NAME_BYTES);
    size_t edits = 0;
    for (size_t i = 0; i <= a_length; i++)
        for (size_t j = 0; j <= b_length; j++) {
            edits = i + j;
            if (i && j)
                edits = fewer_edits(fewer_edits(distance[i - 1][j], distance[i][j - 1]) + 1,
                                    distance[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                edits = fewer_edits(edits, distance[i - 2][j - 2] + 1);
            distance[i][j] = (unsigned char)edits;
        }
    return edits;
}

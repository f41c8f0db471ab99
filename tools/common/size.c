#include "common/size.h"

#include <math.h>
#include <stdio.h>

cli_size_text cli_size(uint64_t bytes)
{
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    cli_size_text out;
    int unit = 0;
    while (bytes >> 10 * unit >= 1024)
        unit++;
    snprintf(out.text, sizeof out.text, "%.*f %s", unit > 0, ldexp((double)bytes, -10 * unit),
             units[unit]);
    return out;
}

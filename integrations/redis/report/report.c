#include "report/report.h"

#include <stdlib.h>

#include "plan/round.h"

void report_free(report *r)
{
    for (size_t i = 0; i < r->round_count; i++)
        round_free(&r->rounds[i]);
    free(r->rounds);
}

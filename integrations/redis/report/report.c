#include "report/report.h"

#include <stdlib.h>

#include "plan/round.h"

void results_free(results *r)
{
    for (size_t i = 0; i < r->round_count; i++)
        round_free(&r->rounds[i]);
    free(r->rounds);
}

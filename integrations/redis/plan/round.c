#include "plan/round.h"

#include <stdlib.h>

void round_free(round_result *round)
{
    free(round->measured.shards);
    free(round->planned.shards);
    free(round->moves);
    free(round->hot_slots);
    free(round->large_slots);
    free(round->blockers);
}

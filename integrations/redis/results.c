#include "results.h"

#include <stdlib.h>

const hold_words hold_reasons[HOLDS] = {
    [NOT_HELD] = {"none", "is free to move"},
    [HELD_LARGE_KEY] = {"large_key", "has a key over --max-key-bytes"},
    [HELD_MANY_KEYS] = {"many_keys", "has too many keys to check against --max-key-bytes"},
    [HELD_LAST_SLOT] = {"last_slot", "is the primary's last"},
    [HELD_OPEN] = {"open", "is open"},
    [HELD_TRIED] = {"tried", "was already moved or tried in this run"},
    [HELD_TOO_HOT] = {"too_hot", "would overload any other primary"},
    [HELD_MEMORY] = {"maxmemory", "would fill a target past 95% of its maxmemory"},
    [HELD_BUDGET] = {"budget", "doesn't fit in --max-moves or --max-bytes"},
    [HELD_STRAY_KEYS] = {"stray_keys", "has stray keys on the target; see redis-cli --cluster fix"},
    [HELD_NO_GAIN] = {"no_gain", "could move, but no move was found worth its cost"},
};

void results_free(results *r)
{
    for (size_t i = 0; i < r->round_count; i++) {
        round_result *round = &r->rounds[i];
        free(round->measured.shards);
        free(round->planned.shards);
        free(round->moves);
        free(round->hot_slots);
        free(round->large_slots);
        free(round->blockers);
    }
    free(r->rounds);
}

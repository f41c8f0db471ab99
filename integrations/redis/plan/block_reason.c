#include "plan/block_reason.h"

#include "measure/sizes.h"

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

hold hold_by_keys(const hash_slot *slot, const settings *s)
{
    if (slot->largest_key_bytes > s->max_key_bytes)
        return HELD_LARGE_KEY;
    return slot->keys > MAX_LISTED_KEYS && s->max_key_bytes != UINT64_MAX ? HELD_MANY_KEYS
                                                                          : NOT_HELD;
}

#include "plan/block_reason.h"

#include "measure/sizes.h"

const block_reason_label block_reason_labels[BLOCK_REASONS] = {
    [BLOCK_NONE] = {"none", "is free to move"},
    [BLOCK_LARGE_KEY] = {"large_key", "has a key over --max-key-bytes"},
    [BLOCK_MANY_KEYS] = {"many_keys", "has too many keys to check against --max-key-bytes"},
    [BLOCK_LAST_SLOT] = {"last_slot", "is the primary's last"},
    [BLOCK_OPEN] = {"open", "is open"},
    [BLOCK_TRIED] = {"tried", "was already moved or tried in this run"},
    [BLOCK_TOO_HOT] = {"too_hot", "would overload any other primary"},
    [BLOCK_MAXMEMORY] = {"maxmemory", "would fill a target past 95% of its maxmemory"},
    [BLOCK_BUDGET] = {"budget", "doesn't fit in --max-moves or --max-bytes"},
    [BLOCK_STRAY_KEYS] = {"stray_keys",
                          "has stray keys on the target; see redis-cli --cluster fix"},
    [BLOCK_NO_GAIN] = {"no_gain", "could move, but no move was found worth its cost"},
};

block_reason block_reason_of_keys(const hash_slot *slot, const settings *s)
{
    if (slot->largest_key_bytes > s->max_key_bytes)
        return BLOCK_LARGE_KEY;
    return slot->keys > MAX_LISTED_KEYS && s->max_key_bytes != UINT64_MAX ? BLOCK_MANY_KEYS
                                                                          : BLOCK_NONE;
}

#include "kvsched/report/plan_wave_slots.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

static uint32_t skip_at(const cli_wave_slots *slots, size_t wave)
{
    return wave < slots->count ? slots->waves[wave].skip : 0;
}

/* Path halving, as in a disjoint-set forest, keeps a long run of full waves cheap to cross. */
static size_t first_open_wave(cli_wave_slots *slots, size_t wave)
{
    while (skip_at(slots, wave)) {
        slots->waves[wave].skip += skip_at(slots, wave + slots->waves[wave].skip);
        wave += slots->waves[wave].skip;
    }
    return wave;
}

static bool count_snapshot(cli_wave_slots *slots, size_t wave)
{
    if (wave >= slots->count) {
        size_t count = 2 * wave + 1;
        cli_wave_use *waves = realloc(slots->waves, count * sizeof *waves);
        if (!waves)
            return false;
        memset(waves + slots->count, 0, (count - slots->count) * sizeof *waves);
        *slots = (cli_wave_slots){waves, count};
    }
    cli_wave_use *use = &slots->waves[wave];
    assert(use->snapshots < CLI_SNAPSHOTS_PER_STORE);
    use->skip = ++use->snapshots == CLI_SNAPSHOTS_PER_STORE;
    return true;
}

bool cli_take_wave_slots(cli_wave_slots *sends, cli_wave_slots *receives, size_t *wave)
{
    do
        *wave = first_open_wave(receives, first_open_wave(sends, *wave));
    while (skip_at(sends, *wave));
    return count_snapshot(sends, *wave) && count_snapshot(receives, *wave);
}

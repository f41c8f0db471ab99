#include "kvsched/report/plan_wave_slots.h"

#include <stdlib.h>

#include "support/test.h"

enum {
    STORES = 3,
    SNAPSHOTS = 3000,
    WAVES = SNAPSHOTS
};

TEST(a_snapshot_gets_the_first_wave_with_room_at_both_ends)
{
    static unsigned sent[STORES][WAVES], received[STORES][WAVES];
    cli_wave_slots sends[STORES] = {{0}}, receives[STORES] = {{0}};
    for (size_t i = 0; i < SNAPSHOTS; i++) {
        size_t from = i * i % 7 % STORES, to = i / 5 % STORES, wave = 1 + i * 31 % 43;
        size_t expected = wave;
        while (sent[from][expected] == CLI_SNAPSHOTS_PER_STORE ||
               received[to][expected] == CLI_SNAPSHOTS_PER_STORE)
            expected++;
        sent[from][expected]++;
        received[to][expected]++;
        ASSERT(cli_take_wave_slots(&sends[from], &receives[to], &wave) && wave == expected);
    }
    for (size_t n = 0; n < STORES; n++) {
        free(sends[n].waves);
        free(receives[n].waves);
    }
}

/* The snapshots that a store sends, or receives, in each wave. */
#ifndef TOOLS_KVSCHED_REPORT_PLAN_WAVE_SLOTS_H
#define TOOLS_KVSCHED_REPORT_PLAN_WAVE_SLOTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Half of TiKV's default `concurrent-send-snap-limit` and `concurrent-recv-snap-limit`, which
 * leaves room for the snapshots that Raft needs anyway. */
enum {
    CLI_SNAPSHOTS_PER_STORE = 16
};

typedef struct cli_wave_use {
    uint32_t snapshots;
    uint32_t skip; /* this many waves from here on are known to be full; 0 if this one isn't */
} cli_wave_use;

/* Start it zeroed, and free `waves`. Waves from `count` on are empty. */
typedef struct cli_wave_slots {
    cli_wave_use *waves;
    size_t count;
} cli_wave_slots;

/* Raises `*wave` to the first in which both have room, and counts a snapshot there. False if memory
 * ran out. */
bool cli_take_wave_slots(cli_wave_slots *sends, cli_wave_slots *receives, size_t *wave);

#endif

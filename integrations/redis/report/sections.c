#include "report/sections.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/size.h"
#include "topology/cluster.h"
#include "util/memory.h"

enum {
    MAX_ROWS = 20, /* of a list, so that it fits a screen; the JSON has them all */
    MILLISECOND_US = 1000
};

typedef struct cell {
    char text[64];
} cell;

static const char *name_at(const report *r, size_t index)
{
    return shard_name(&r->cluster->shards[index]);
}

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

static cell format_load(dimension d, double load)
{
    cell result;
    if (d == CPU)
        snprintf(result.text, sizeof result.text, "%.2f ms/s", load / MILLISECOND_US);
    else
        snprintf(result.text, sizeof result.text, "%s%s", cli_size((uint64_t)load).text,
                 d == NETWORK ? "/s" : "");
    return result;
}

/* One figure, or two if there is an `after`. */
static cell format_change(int decimals, double before, const double *after)
{
    cell result;
    snprintf(result.text, sizeof result.text, after ? "%.*f -> %.*f" : "%.*f", decimals, before,
             decimals, after ? *after : 0);
    return result;
}

static void add_shard_row(cli_table *table, const report *r, const round_result *round, size_t i)
{
    static const char *const suffixes[] = {"", " (drain)", " (leave)"};
    const shard *s = &r->cluster->shards[i];
    const shard_load *measured = &round->measured.shards[i];
    const shard_load *planned = round->move_count ? &round->planned.shards[i] : NULL;
    double planned_slots = planned ? planned->slots : 0;
    cell levels[DIMENSIONS] = {0};
    for (dimension d = 0; s->mode == SHARD_BALANCED && d < DIMENSIONS; d++)
        levels[d] = format_change(2, measured->level[d], planned ? &planned->level[d] : NULL);
    cli_table_row(table, "%s%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s", shard_name(s), suffixes[s->mode],
                  format_change(0, measured->slots, planned ? &planned_slots : NULL).text,
                  format_load(CPU, measured->load[CPU]).text, levels[CPU].text,
                  format_load(NETWORK, measured->load[NETWORK]).text, levels[NETWORK].text,
                  format_load(MEMORY, measured->load[MEMORY]).text, levels[MEMORY].text);
}

static void write_loads(const report_writer *out, const report *r, const round_result *round)
{
    cli_table table = {.align = "l"};
    cli_table_row(&table, "primary\tslots\tcpu\tx share\tnetwork\tx share\tmemory\tx share");
    for (size_t i = 0; i < r->cluster->shard_count; i++)
        add_shard_row(&table, r, round, i);
    out->table(table);
}

static void write_omitted_count(const report_writer *out, size_t count)
{
    if (count > MAX_ROWS)
        out->paragraph("... and %zu more, which --format json lists.", count - MAX_ROWS);
}

static int busiest_first(const void *left, const void *right)
{
    const slot_move *a = left, *b = right;
    for (dimension d = 0; d < DIMENSIONS; d++)
        if (a->load[d] != b->load[d])
            return a->load[d] > b->load[d] ? -1 : 1;
    return (int)a->slot - (int)b->slot;
}

static void write_busiest_moves(const report_writer *out, const report *r,
                                const round_result *round)
{
    cli_table table = {.align = "rll"};
    slot_move *moves = xcalloc(round->move_count, sizeof *moves);
    memcpy(moves, round->moves, round->move_count * sizeof *moves);
    qsort(moves, round->move_count, sizeof *moves, busiest_first);
    cli_table_row(&table, "slot\tfrom\tto\tcpu\tnetwork\tkeys\tmemory");
    size_t rows = round->move_count < MAX_ROWS ? round->move_count : MAX_ROWS;
    for (const slot_move *m = moves; m < moves + rows; m++)
        cli_table_row(&table, "%u\t%s\t%s\t%s\t%s\t%" PRIu64 "\t%s", m->slot, name_at(r, m->from),
                      name_at(r, m->to), format_load(CPU, m->load[CPU]).text,
                      format_load(NETWORK, m->load[NETWORK]).text, m->keys,
                      format_load(MEMORY, m->load[MEMORY]).text);
    out->table(table);
    write_omitted_count(out, round->move_count);
    free(moves);
}

static void write_plan(const report_writer *out, const report *r, const round_result *round)
{
    uint64_t bytes = 0, keys = 0;
    for (size_t i = 0; i < round->move_count; i++) {
        keys += round->moves[i].keys;
        bytes += (uint64_t)round->moves[i].load[MEMORY];
    }
    char duration[64] = "";
    if (bytes > r->rate_bytes)
        snprintf(duration, sizeof duration, " (at least %" PRIu64 " s at this --rate)",
                 bytes / r->rate_bytes);
    out->paragraph("Plan: %.2f after moving %zu slot%s, with %" PRIu64 " key%s and %s%s.",
                   1 + round->planned.imbalance, round->move_count, plural(round->move_count), keys,
                   plural(keys), cli_size(bytes).text, duration);
    write_busiest_moves(out, r, round);
}

static void write_blocked_slots(const report_writer *out, const report *r,
                                const round_result *round)
{
    for (size_t i = 0; i < round->hot_count; i++) {
        const blocked_slot *b = &round->hot_slots[i];
        out->paragraph(
            "Too hot: slot %u on %s alone is %.2f times a fair share of %s. No move can even "
            "that out: spread its keys over more slots.",
            b->slot, name_at(r, b->shard), b->share, dimension_names[b->heaviest]);
    }
    for (size_t i = 0; i < round->large_count && i < MAX_ROWS; i++) {
        const blocked_slot *b = &round->large_slots[i];
        out->paragraph("Left alone: slot %u on %s %s (largest seen: %s).", b->slot,
                       name_at(r, b->shard), block_reason_labels[b->reason].text,
                       cli_size(b->largest_key_bytes).text);
    }
    write_omitted_count(out, round->large_count);
    for (size_t i = 0; i < round->blocker_count; i++) {
        const blocked_slot *b = &round->blockers[i];
        out->paragraph("Blocked: %s %s, as slot %u %s.", name_at(r, b->shard),
                       r->cluster->shards[b->shard].mode == SHARD_DRAINING ? "keeps slots"
                                                                           : "stays too busy",
                       b->slot, block_reason_labels[b->reason].text);
    }
}

void report_write_verdict(const report_writer *out, const report *r, const round_result *round)
{
    static const char *const verdicts[] = {[VERDICT_UNEVEN] = "above",
                                           [VERDICT_EVEN] = "within",
                                           [VERDICT_WITHIN_NOISE] = "within measurement noise of"};
    if (round->verdict == VERDICT_IDLE)
        out->paragraph("No primary reaches --min-ops, so there is no load worth balancing.");
    else
        out->paragraph("The busiest primary is at %.2f times its fair share, %s the limit of %g.",
                       1 + round->measured.imbalance, verdicts[round->verdict], 1 + r->tolerance);
}

void report_write_open_slots(const report_writer *out, const report *r)
{
    for (size_t i = 0; i < r->cluster->open_count; i++) {
        const open_slot *open = &r->cluster->open_slots[i];
        out->paragraph("Slot %u was left open, moving from %s to %s%s.", open->slot,
                       name_at(r, open->from), name_at(r, open->to),
                       i < r->completed_open_slots ? ": completed"
                       : r->applying               ? ""
                                                   : ": --apply completes it first");
    }
}

void report_write_round(const report_writer *out, const report *r, const round_result *round)
{
    if (round == r->rounds)
        out->paragraph("%s, measured by %s:", r->cluster->version,
                       r->sampled ? "INFO and a MONITOR sample" : "CLUSTER SLOT-STATS");
    else
        out->paragraph("Measured again:");
    write_loads(out, r, round);
    report_write_verdict(out, r, round);
    write_blocked_slots(out, r, round);
    if (round->move_count)
        write_plan(out, r, round);
}

void report_write_move(const report_writer *out, const report *r, const slot_move *move)
{
    const round_result *round = &r->rounds[r->round_count - 1];
    size_t number = (size_t)(move - round->moves) + 1, stride = 1 + round->move_count / MAX_ROWS;
    if (!move->done)
        out->paragraph("[%zu/%zu] skipped slot %u: it %s", number, round->move_count, move->slot,
                       block_reason_labels[move->skipped].text);
    else if ((round->move_count - number) % stride == 0) /* a drain has thousands */
        out->paragraph("[%zu/%zu] moved slot %u to %s: %" PRIu64 " key%s, %s", number,
                       round->move_count, move->slot, name_at(r, move->to), move->keys,
                       plural(move->keys), format_load(MEMORY, move->load[MEMORY]).text);
}

void report_write_summary(const report_writer *out, const report *r)
{
    bool stopped = r->error || r->interrupted;
    if (r->interrupted && !r->error)
        out->paragraph("Interrupted between two slots.");
    if (r->moved_slots) {
        const round_result *first = r->rounds, *last = &r->rounds[r->round_count - 1];
        char gain[96] = "";
        if (!stopped && last->verdict != VERDICT_IDLE && first->verdict != VERDICT_IDLE)
            snprintf(gain, sizeof gain,
                     " The busiest primary went from %.2f to %.2f times its fair share.",
                     1 + first->measured.imbalance, 1 + last->measured.imbalance);
        out->paragraph("Moved %" PRIu64 " slot%s, %s.%s", r->moved_slots, plural(r->moved_slots),
                       cli_size(r->moved_bytes).text, gain);
    } else if (!stopped) {
        out->paragraph(!r->applying && r->rounds->move_count
                           ? "Nothing was changed: --apply moves them."
                           : "No slots were moved.");
    }
}

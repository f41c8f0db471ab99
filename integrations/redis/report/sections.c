#include "report/sections.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/size.h"
#include "topology/cluster.h"
#include "util/memory.h"

enum {
    MAX_ROWS = 20
};

typedef struct cell {
    char text[64];
} cell;

static const char *name_at(const results *r, size_t index)
{
    return shard_name(&r->cluster->shards[index]);
}

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

static cell amount(dimension d, double load)
{
    cell out;
    if (d == CPU)
        snprintf(out.text, sizeof out.text, "%.2f ms/s", load / 1000);
    else
        snprintf(out.text, sizeof out.text, "%s%s", cli_size((uint64_t)load).text,
                 d == NETWORK ? "/s" : "");
    return out;
}

/* One figure, or two if there is an `after`. */
static cell change(int decimals, double before, const double *after)
{
    cell out;
    snprintf(out.text, sizeof out.text, after ? "%.*f -> %.*f" : "%.*f", decimals, before, decimals,
             after ? *after : 0);
    return out;
}

static void add_shard_row(cli_table *table, const results *r, const round_result *round, size_t i)
{
    static const char *const roles[] = {"", " (drain)", " (leave)"};
    const shard *s = &r->cluster->shards[i];
    const shard_load *now = &round->measured.shards[i];
    const shard_load *then = round->move_count ? &round->planned.shards[i] : NULL;
    double slots_then = then ? then->slots : 0;
    cell levels[DIMENSIONS] = {0};
    for (dimension d = 0; s->role == BALANCED && d < DIMENSIONS; d++)
        levels[d] = change(2, now->level[d], then ? &then->level[d] : NULL);
    cli_table_row(table, "%s%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s", shard_name(s), roles[s->role],
                  change(0, now->slots, then ? &slots_then : NULL).text,
                  amount(CPU, now->load[CPU]).text, levels[CPU].text,
                  amount(NETWORK, now->load[NETWORK]).text, levels[NETWORK].text,
                  amount(MEMORY, now->load[MEMORY]).text, levels[MEMORY].text);
}

static void tell_loads(const voice *v, const results *r, const round_result *round)
{
    cli_table table = {.align = "l"};
    cli_table_row(&table, "primary\tslots\tcpu\tx share\tnetwork\tx share\tmemory\tx share");
    for (size_t i = 0; i < r->cluster->shard_count; i++)
        add_shard_row(&table, r, round, i);
    v->show(table);
}

static void tell_remainder(const voice *v, size_t count)
{
    if (count > MAX_ROWS)
        v->say("... and %zu more, which --format json lists.", count - MAX_ROWS);
}

static int busiest_first(const void *left, const void *right)
{
    const slot_move *a = left, *b = right;
    for (dimension d = 0; d < DIMENSIONS; d++)
        if (a->load[d] != b->load[d])
            return a->load[d] > b->load[d] ? -1 : 1;
    return (int)a->slot - (int)b->slot;
}

static void tell_busiest_moves(const voice *v, const results *r, const round_result *round)
{
    cli_table table = {.align = "rll"};
    slot_move *moves = allocate(round->move_count, sizeof *moves);
    memcpy(moves, round->moves, round->move_count * sizeof *moves);
    qsort(moves, round->move_count, sizeof *moves, busiest_first);
    cli_table_row(&table, "slot\tfrom\tto\tcpu\tnetwork\tkeys\tmemory");
    size_t rows = round->move_count < MAX_ROWS ? round->move_count : MAX_ROWS;
    for (const slot_move *m = moves; m < moves + rows; m++)
        cli_table_row(&table, "%u\t%s\t%s\t%s\t%s\t%" PRIu64 "\t%s", m->slot, name_at(r, m->from),
                      name_at(r, m->to), amount(CPU, m->load[CPU]).text,
                      amount(NETWORK, m->load[NETWORK]).text, m->keys,
                      amount(MEMORY, m->load[MEMORY]).text);
    v->show(table);
    tell_remainder(v, round->move_count);
    free(moves);
}

static void tell_plan(const voice *v, const results *r, const round_result *round)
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
    v->say("Plan: %.2f after moving %zu slot%s, with %" PRIu64 " key%s and %s%s.",
           1 + round->planned.imbalance, round->move_count, plural(round->move_count), keys,
           plural(keys), cli_size(bytes).text, duration);
    tell_busiest_moves(v, r, round);
}

static void tell_held(const voice *v, const results *r, const round_result *round)
{
    for (size_t i = 0; i < round->hot_count; i++) {
        const held_slot *h = &round->hot_slots[i];
        v->say("Too hot: slot %u on %s alone is %.2f times a fair share of %s. No move can even "
               "that out: spread its keys over more slots.",
               h->slot, name_at(r, h->shard), h->share, dimension_names[h->heaviest]);
    }
    for (size_t i = 0; i < round->large_count && i < MAX_ROWS; i++) {
        const held_slot *h = &round->large_slots[i];
        v->say("Left alone: slot %u on %s %s (largest seen: %s).", h->slot, name_at(r, h->shard),
               hold_reasons[h->reason].text, cli_size(h->largest_key_bytes).text);
    }
    tell_remainder(v, round->large_count);
    for (size_t i = 0; i < round->blocker_count; i++) {
        const held_slot *h = &round->blockers[i];
        v->say("Blocked: %s %s, as slot %u %s.", name_at(r, h->shard),
               r->cluster->shards[h->shard].role == DRAINED ? "keeps slots" : "stays too busy",
               h->slot, hold_reasons[h->reason].text);
    }
}

void tell_verdict(const voice *v, const results *r, const round_result *round)
{
    static const char *const verdicts[] = {
        [UNEVEN] = "above", [EVEN] = "within", [WITHIN_NOISE] = "within measurement noise of"};
    if (round->verdict == IDLE)
        v->say("No primary reaches --min-ops, so there is no load worth balancing.");
    else
        v->say("The busiest primary is at %.2f times its fair share, %s the limit of %g.",
               1 + round->measured.imbalance, verdicts[round->verdict], 1 + r->tolerance);
}

void tell_open_slots(const voice *v, const results *r)
{
    for (size_t i = 0; i < r->cluster->open_count; i++) {
        const open_slot *open = &r->cluster->open_slots[i];
        v->say("Slot %u was left open, moving from %s to %s%s.", open->slot, name_at(r, open->from),
               name_at(r, open->to),
               i < r->completed_open_slots ? ": completed"
               : r->applying               ? ""
                                           : ": --apply completes it first");
    }
}

void tell_round(const voice *v, const results *r, const round_result *round)
{
    if (round == r->rounds)
        v->say("%s, measured by %s:", r->cluster->version,
               r->sampled ? "INFO and a MONITOR sample" : "CLUSTER SLOT-STATS");
    else
        v->say("Measured again:");
    tell_loads(v, r, round);
    tell_verdict(v, r, round);
    tell_held(v, r, round);
    if (round->move_count)
        tell_plan(v, r, round);
}

void tell_move(const voice *v, const results *r, const slot_move *move)
{
    const round_result *round = &r->rounds[r->round_count - 1];
    size_t number = (size_t)(move - round->moves) + 1, stride = 1 + round->move_count / MAX_ROWS;
    if (!move->done)
        v->say("[%zu/%zu] skipped slot %u: it %s", number, round->move_count, move->slot,
               hold_reasons[move->skipped].text);
    else if ((round->move_count - number) % stride == 0) /* a drain has thousands */
        v->say("[%zu/%zu] moved slot %u to %s: %" PRIu64 " key%s, %s", number, round->move_count,
               move->slot, name_at(r, move->to), move->keys, plural(move->keys),
               amount(MEMORY, move->load[MEMORY]).text);
}

void tell_ending(const voice *v, const results *r)
{
    bool stopped = r->error || r->interrupted;
    if (r->interrupted && !r->error)
        v->say("Interrupted between two slots.");
    if (r->moved_slots) {
        const round_result *first = r->rounds, *last = &r->rounds[r->round_count - 1];
        char gain[96] = "";
        if (!stopped && last->verdict != IDLE && first->verdict != IDLE)
            snprintf(gain, sizeof gain,
                     " The busiest primary went from %.2f to %.2f times its fair share.",
                     1 + first->measured.imbalance, 1 + last->measured.imbalance);
        v->say("Moved %" PRIu64 " slot%s, %s.%s", r->moved_slots, plural(r->moved_slots),
               cli_size(r->moved_bytes).text, gain);
    } else if (!stopped) {
        v->say(!r->applying && r->rounds->move_count ? "Nothing was changed: --apply moves them."
                                                     : "No slots were moved.");
    }
}

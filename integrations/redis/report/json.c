#include "report/json.h"

#include <jansson.h>

#include "topology/cluster.h"
#include "util/error.h"

enum {
    FORMAT_VERSION = 1,
    SIGNIFICANT_DIGITS = 12 /* arbitrary; few enough to hide binary rounding errors */
};

static const char *name_at(const report *r, size_t index)
{
    return shard_name(&r->cluster->shards[index]);
}

static json_t *by_dimension(const double *values)
{
    return json_pack("{sfsfsf}", dimension_names[CPU], values[CPU], dimension_names[NETWORK],
                     values[NETWORK], dimension_names[MEMORY], values[MEMORY]);
}

static json_t *balance_json(const report *r, const balance *b)
{
    if (!b->shards)
        return json_null();
    json_t *shards = json_array();
    for (size_t i = 0; i < r->cluster->shard_count; i++)
        json_array_append_new(shards, json_pack("{sssisoso}", "address", name_at(r, i), "slots",
                                                (int)b->shards[i].slots, "load",
                                                by_dimension(b->shards[i].load), "level",
                                                by_dimension(b->shards[i].level)));
    return json_pack("{sfso}", "imbalance", b->imbalance, "primaries", shards);
}

static json_t *moves_json(const report *r, const round_result *round)
{
    json_t *moves = json_array();
    for (size_t i = 0; i < round->move_count; i++) {
        const slot_move *m = &round->moves[i];
        json_array_append_new(
            moves, json_pack("{sisssssIsosbss?}", "slot", (int)m->slot, "from", name_at(r, m->from),
                             "to", name_at(r, m->to), "keys", (json_int_t)m->keys, "load",
                             by_dimension(m->load), "done", m->done, "skipped",
                             m->skipped ? block_reason_labels[m->skipped].name : NULL));
    }
    return moves;
}

static json_t *blocked_slots_json(const report *r, const blocked_slot *blocked, size_t count)
{
    json_t *slots = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(slots, json_pack("{sisssssssfsI}", "slot", (int)blocked[i].slot,
                                               "primary", name_at(r, blocked[i].shard), "reason",
                                               block_reason_labels[blocked[i].reason].name,
                                               "dimension", dimension_names[blocked[i].heaviest],
                                               "share", blocked[i].share, "largest_key_bytes",
                                               (json_int_t)blocked[i].largest_key_bytes));
    return slots;
}

static json_t *rounds_json(const report *r)
{
    static const char *const verdicts[] = {"uneven", "even", "within_noise", "idle"};
    json_t *rounds = json_array();
    for (size_t i = 0; r->cluster && i < r->round_count; i++) {
        const round_result *round = &r->rounds[i];
        json_array_append_new(
            rounds,
            json_pack("{sssosososososo}", "verdict", verdicts[round->verdict], "measured",
                      balance_json(r, &round->measured), "planned",
                      balance_json(r, &round->planned), "moves", moves_json(r, round), "hot_slots",
                      blocked_slots_json(r, round->hot_slots, round->hot_count), "large_slots",
                      blocked_slots_json(r, round->large_slots, round->large_count), "blockers",
                      blocked_slots_json(r, round->blockers, round->blocker_count)));
    }
    return rounds;
}

static json_t *primaries_json(const report *r)
{
    static const char *const modes[] = {"balance", "drain", "leave"};
    json_t *primaries = json_array();
    for (size_t i = 0; r->cluster && i < r->cluster->shard_count; i++) {
        const shard *s = &r->cluster->shards[i];
        json_array_append_new(primaries,
                              json_pack("{sssssssf}", "address", shard_name(s), "id", s->id, "role",
                                        modes[s->mode], "weight", s->weight));
    }
    return primaries;
}

static json_t *open_slots_json(const report *r)
{
    json_t *slots = json_array();
    for (size_t i = 0; r->cluster && i < r->cluster->open_count; i++) {
        const open_slot *open = &r->cluster->open_slots[i];
        json_array_append_new(slots, json_pack("{sisssssb}", "slot", (int)open->slot, "from",
                                               name_at(r, open->from), "to", name_at(r, open->to),
                                               "done", i < r->completed_open_slots));
    }
    return slots;
}

/* A server's message need not be UTF-8, which JSON must be. */
static json_t *error_json(const char *error)
{
    json_t *text = error ? json_string(error) : json_null();
    return text ? text : json_string("see standard error");
}

bool report_print_json(const report *r)
{
    json_t *balanced = json_array();
    for (dimension d = 0; d < DIMENSIONS; d++)
        if (r->balanced[d])
            json_array_append_new(balanced, json_string(dimension_names[d]));
    const char *source = !r->round_count ? NULL : r->sampled ? "monitor" : "slot-stats";
    json_t *all =
        json_pack("{siss?ss?sosfsbsbsosososIsIso}", "version", FORMAT_VERSION, "server",
                  r->cluster ? r->cluster->version : NULL, "source", source, "balance", balanced,
                  "tolerance", r->tolerance, "apply", r->applying, "interrupted", r->interrupted,
                  "error", error_json(r->error), "primaries", primaries_json(r), "open_slots",
                  open_slots_json(r), "moved_slots", (json_int_t)r->moved_slots, "moved_bytes",
                  (json_int_t)r->moved_bytes, "rounds", rounds_json(r));
    bool printed =
        all && !json_dumpf(all, stdout, JSON_INDENT(1) | JSON_REAL_PRECISION(SIGNIFICANT_DIGITS)) &&
        puts("") >= 0;
    json_decref(all);
    return printed || FAIL("can't write the results");
}

#include "replica/queue/tournament.h"

#include <math.h>

#include "core/random.h"
#include "core/time.h"

typedef struct contender {
    const kvs_line *line;
    double height;
} contender;

static contender contender_of(const kvs_line *line, uint64_t now_ns)
{
    return (contender){line, line->slope * (double)(int64_t)(now_ns - line->zero_ns)};
}

/* As whole numbers, positive doubles keep their order and come before negative ones and NaN. That
 * finds the least positive one without a branch that the processor would often guess wrong. */
typedef union span {
    double ns;
    uint64_t bits;
} span;

/* Returns the higher, and lowers `lead` to the time for which it is sure to stay so. */
static inline contender duel(contender a, contender b, span *lead)
{
    double gap = a.height - b.height;
    if (__builtin_expect(gap == 0, 0)) {
        lead->ns = a.line->slope == b.line->slope ? lead->ns : 0;
        return a.line->entrant->order < b.line->entrant->order ? a : b;
    }
    span meeting = {gap / (b.line->slope - a.line->slope)};
    lead->bits = meeting.bits < lead->bits ? meeting.bits : lead->bits;
    return gap < 0 ? b : a;
}

/* A subtree's winner, and when a match in it may next turn. */
typedef struct result {
    contender best;
    uint64_t replay_ns;
} result;

/* An empty subtree has a line of NaN, which loses every duel and never meets another. */
static inline result result_of(const kvs_entrant *subtree, uint64_t now_ns)
{
    static const kvs_entrant nobody = {{NAN, 0, (kvs_entrant *)&nobody}, KVSCHED_NEVER};
    subtree = subtree ? subtree : &nobody;
    return (result){contender_of(&subtree->winner, now_ns), subtree->replay_ns};
}

/* Plays the entrant against its two subtrees. `last` comes last, as it may still be in the making.
 */
__attribute__((always_inline)) static inline result play(kvs_entrant *entrant, result first,
                                                         result last, uint64_t now_ns)
{
    span lead = {0x1p62};
    contender best = duel(contender_of(&entrant->own, now_ns), first.best, &lead);
    best = duel(best, last.best, &lead);
    /* Rounded down, as a replay too early costs nothing but time. */
    uint64_t replay_ns = kvs_time_add(now_ns, (uint64_t)(int64_t)(lead.ns * (1 - 1e-9)));
    replay_ns = first.replay_ns < replay_ns ? first.replay_ns : replay_ns;
    replay_ns = last.replay_ns < replay_ns ? last.replay_ns : replay_ns;
    entrant->winner = *best.line;
    entrant->replay_ns = replay_ns;
    return (result){best, replay_ns};
}

/* Replays matches towards the root: all below `intact`, and then until one has the same winner and
 * no earlier turn. Each result goes up in registers, so that the matches overlap. */
static void play_upwards(kvs_entrant *entrant, const kvs_entrant *intact, uint64_t now_ns)
{
    const kvs_entrant *from = entrant ? entrant->children[0] : NULL;
    result below = result_of(from, now_ns);
    for (bool reshaped = true; entrant; from = entrant, entrant = entrant->parent) {
        const kvs_entrant *winner = entrant->winner.entrant;
        const kvs_entrant *other = entrant->children[entrant->children[0] == from];
        uint64_t replay_ns = entrant->replay_ns;
        below = play(entrant, result_of(other, now_ns), below, now_ns);
        reshaped &= entrant != intact;
        if (!reshaped && entrant->winner.entrant == winner && below.replay_ns >= replay_ns)
            break;
    }
}

void kvs_tournament_add(kvs_tournament *tournament, kvs_entrant *entrant, double slope,
                        uint64_t zero_ns, uint64_t order)
{
    /* Multiples of the golden ratio lie more evenly than random numbers, for a lower tree. */
    uint64_t seniority = ++tournament->added * KVS_RANDOM_STEP;
    kvs_entrant *parent = NULL, **link = &tournament->root;
    for (; *link && (*link)->seniority > seniority; link = &parent->children[1])
        parent = *link;
    *entrant = (kvs_entrant){.children = {*link},
                             .parent = parent,
                             .own = {slope, zero_ns, entrant},
                             .order = order,
                             .seniority = seniority};
    if (*link)
        (*link)->parent = entrant;
    *link = entrant;
    play_upwards(entrant, parent, tournament->now_ns);
}

/* Its two subtrees are zipped together in its place. */
void kvs_tournament_remove(kvs_tournament *tournament, kvs_entrant *entrant)
{
    kvs_entrant *parent = entrant->parent, *sides[] = {entrant->children[0], entrant->children[1]};
    kvs_entrant **link =
        parent ? &parent->children[parent->children[1] == entrant] : &tournament->root;
    while (sides[0] && sides[1]) {
        bool side = sides[1]->seniority > sides[0]->seniority;
        *link = sides[side];
        (*link)->parent = parent;
        parent = *link;
        link = &parent->children[!side];
        sides[side] = *link;
    }
    *link = sides[0] ? sides[0] : sides[1];
    if (*link)
        (*link)->parent = parent;
    play_upwards(parent, entrant->parent, tournament->now_ns);
}

/* A match just played may be due again at once, but not before time has moved on. */
static bool is_due(const kvs_entrant *entrant, uint64_t now_ns)
{
    return entrant && entrant->replay_ns < now_ns;
}

kvs_entrant *kvs_tournament_winner(kvs_tournament *tournament, uint64_t now_ns)
{
    if (now_ns > tournament->now_ns)
        tournament->now_ns = now_ns;
    now_ns = tournament->now_ns;
    for (kvs_entrant *entrant = tournament->root; is_due(entrant, now_ns);) {
        if (is_due(entrant->children[0], now_ns)) {
            entrant = entrant->children[0];
        } else if (is_due(entrant->children[1], now_ns)) {
            entrant = entrant->children[1];
        } else {
            play(entrant, result_of(entrant->children[0], now_ns),
                 result_of(entrant->children[1], now_ns), now_ns);
            entrant = entrant->parent;
        }
    }
    return tournament->root ? tournament->root->winner.entrant : NULL;
}

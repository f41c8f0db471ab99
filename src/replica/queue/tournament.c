#include "replica/queue/tournament.h"

#include <math.h>

#include "core/minmax.h"
#include "core/random.h"
#include "core/time.h"

/* The longest that a result is trusted. Any bound would do that fits in an int64_t. */
static const double MAX_LEAD_NS = 0x1p62;

/* A lead is shortened by this share, far more than its rounding error, because replaying a match
 * too early is harmless. */
static const double LEAD_MARGIN = 1e-9;

/* A line, and its height now. */
typedef struct contender {
    const kvs_line *line;
    double height;
} contender;

static contender contender_of(const kvs_line *line, uint64_t now_ns)
{
    return (contender){line, line->slope * (double)(int64_t)(now_ns - line->zero_ns)};
}

/* Compared as unsigned integers, positive doubles keep their order and come before negative ones
 * and NaN. That finds the least positive one without a branch, which would often be mispredicted.
 */
typedef union duration {
    double ns;
    uint64_t bits;
} duration;

/* Returns the higher, and lowers `lead` to the time for which it is sure to stay so. */
static inline contender higher_of(contender a, contender b, duration *lead)
{
    double gap = a.height - b.height;
    if (__builtin_expect(gap == 0, 0)) {
        lead->ns = a.line->slope == b.line->slope ? lead->ns : 0;
        return a.line->node->key < b.line->node->key ? a : b;
    }
    duration crossing = {gap / (b.line->slope - a.line->slope)};
    lead->bits = kvs_min_u64(crossing.bits, lead->bits);
    return gap < 0 ? b : a;
}

/* A subtree's winner, and the time until which every result in the subtree is certain. */
typedef struct result {
    contender best;
    uint64_t valid_until_ns;
} result;

/* An empty subtree has a line of NaN, which loses every match and crosses no other line. */
static inline result result_of(const kvs_tournament_node *subtree, uint64_t now_ns)
{
    static const kvs_tournament_node empty = {{NAN, 0, (kvs_tournament_node *)&empty},
                                              KVSCHED_NEVER};
    subtree = subtree ? subtree : &empty;
    return (result){contender_of(&subtree->winner, now_ns), subtree->valid_until_ns};
}

/* Plays the node's own line against the winners of its two subtrees. `last` is used last, because
 * the processor may still be computing it. */
__attribute__((always_inline)) static inline result
play_match(kvs_tournament_node *node, result first, result last, uint64_t now_ns)
{
    duration lead = {MAX_LEAD_NS};
    contender best = higher_of(contender_of(&node->own, now_ns), first.best, &lead);
    best = higher_of(best, last.best, &lead);
    uint64_t valid_until_ns =
        kvs_time_add(now_ns, (uint64_t)(int64_t)(lead.ns * (1 - LEAD_MARGIN)));
    valid_until_ns = kvs_min_u64(first.valid_until_ns, valid_until_ns);
    valid_until_ns = kvs_min_u64(last.valid_until_ns, valid_until_ns);
    node->winner = *best.line;
    node->valid_until_ns = valid_until_ns;
    return (result){best, valid_until_ns};
}

/* Replays every match from `node` up to `unchanged`, the lowest ancestor that was not restructured.
 * From there it goes on until a match keeps its winner and expires no earlier than before. Each
 * result is passed up in registers, so that the processor can overlap the matches. */
static void replay_towards_root(kvs_tournament_node *node, const kvs_tournament_node *unchanged,
                                uint64_t now_ns)
{
    const kvs_tournament_node *from = node ? node->children[0] : NULL;
    result below = result_of(from, now_ns);
    for (bool restructured = true; node; from = node, node = node->parent) {
        const kvs_tournament_node *winner = node->winner.node;
        const kvs_tournament_node *other = node->children[node->children[0] == from];
        uint64_t valid_until_ns = node->valid_until_ns;
        below = play_match(node, result_of(other, now_ns), below, now_ns);
        restructured &= node != unchanged;
        if (!restructured && node->winner.node == winner && below.valid_until_ns >= valid_until_ns)
            break;
    }
}

void kvs_tournament_add(kvs_tournament *tournament, kvs_tournament_node *node, double slope,
                        uint64_t zero_ns, uint64_t key)
{
    /* Multiples of the golden ratio are spread more evenly than random numbers, which makes the
     * tree shallower. The new node is the last in order, so it goes on the right spine. */
    uint64_t priority = ++tournament->added * KVS_RANDOM_STEP;
    kvs_tournament_node *parent = NULL, **link = &tournament->root;
    for (; *link && (*link)->priority > priority; link = &parent->children[1])
        parent = *link;
    *node = (kvs_tournament_node){.children = {*link},
                                  .parent = parent,
                                  .own = {slope, zero_ns, node},
                                  .key = key,
                                  .priority = priority};
    if (*link)
        (*link)->parent = node;
    *link = node;
    replay_towards_root(node, parent, tournament->now_ns);
}

/* The node's two subtrees are merged, and take its place. */
void kvs_tournament_remove(kvs_tournament *tournament, kvs_tournament_node *node)
{
    kvs_tournament_node *parent = node->parent,
                        *subtrees[] = {node->children[0], node->children[1]};
    kvs_tournament_node **link =
        parent ? &parent->children[parent->children[1] == node] : &tournament->root;
    while (subtrees[0] && subtrees[1]) {
        bool side = subtrees[1]->priority > subtrees[0]->priority;
        *link = subtrees[side];
        (*link)->parent = parent;
        parent = *link;
        link = &parent->children[!side];
        subtrees[side] = *link;
    }
    *link = subtrees[0] ? subtrees[0] : subtrees[1];
    if (*link)
        (*link)->parent = parent;
    replay_towards_root(parent, node->parent, tournament->now_ns);
}

/* The comparison is strict, so that a match that was just played is not replayed at the same time.
 */
static bool has_expired(const kvs_tournament_node *node, uint64_t now_ns)
{
    return node && node->valid_until_ns < now_ns;
}

kvs_tournament_node *kvs_tournament_advance(kvs_tournament *tournament, uint64_t now_ns)
{
    if (now_ns > tournament->now_ns)
        tournament->now_ns = now_ns;
    now_ns = tournament->now_ns;
    for (kvs_tournament_node *node = tournament->root; has_expired(node, now_ns);) {
        if (has_expired(node->children[0], now_ns)) {
            node = node->children[0];
        } else if (has_expired(node->children[1], now_ns)) {
            node = node->children[1];
        } else {
            play_match(node, result_of(node->children[0], now_ns),
                       result_of(node->children[1], now_ns), now_ns);
            node = node->parent;
        }
    }
    return tournament->root ? tournament->root->winner.node : NULL;
}

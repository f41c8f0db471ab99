/* Keys are a letter and two digits. The seed picks each letter's popularity and size of value, and
 * one hot letter that is too much for any one node. Each put makes a new key beside one of those,
 * so that a later write can't hide the loss of an earlier one. */
#include "demo/workload.h"

#include <string.h>

#include "client/client.h"
#include "common/process.h"

/* The workload's figures are arbitrary, and light enough for a small machine. */
#define TICK_NS (10 * MILLISECOND)

enum {
    KEYS_PER_LETTER = 60,
    REQUESTS_PER_SECOND = 1200,
    MAX_OUTSTANDING = 2000,
    SCAN_PAIRS = 5,
    MIN_LETTER_VALUE_BYTES = 64,
    MAX_LETTER_VALUE_BYTES = 512,
};

static const double hot_share = 0.4, put_share = 0.12, stale_share = 0.05, scan_share = 0.02;
static const double min_popularity = 0.2, max_popularity = 1.8;

/* A key's value is the key, over and over. */
static char *value_of(const workload *self, const char *key)
{
    size_t size = self->value_bytes[key[0] - 'a'], key_size = strlen(key);
    char *value = g_malloc0(size + 1);
    for (size_t i = 0; i < size; i++)
        value[i] = key[i % key_size];
    return value;
}

static bool is_expected_value(const workload *self, const char *key, const char *value)
{
    char *expected = g_ascii_islower(key[0]) ? value_of(self, key) : NULL;
    bool right = !g_strcmp0(value, expected);
    g_free(expected);
    return right;
}

static void on_done(const call *ended, GVariant *pairs, const char *next_key)
{
    workload *self = ended->data;
    double latency_ms = (double)(uv_hrtime() - ended->started_ns) / MILLISECOND;
    const char *value = "";
    (void)next_key;
    if (!pairs) {
        self->failed_calls++;
    } else if (ended->op == OP_PUT) {
        g_hash_table_add(self->acknowledged, g_strdup(ended->key));
        g_array_append_val(self->put_ms, latency_ms);
    } else if (ended->op == OP_GET) {
        if (g_variant_n_children(pairs))
            g_variant_get_child(pairs, 0, "(&s&s)", NULL, &value);
        self->wrong_reads += !is_expected_value(self, ended->key, value);
        g_array_append_val(self->get_ms, latency_ms);
    }
}

static void issue(workload *self, request_op op, char *key)
{
    client_call(self->client, (call){op, key, op == OP_PUT ? value_of(self, key) : g_strdup(""),
                                     SCAN_PAIRS, on_done, self});
}

static void issue_next(workload *self)
{
    double place = g_rand_double(self->random), kind = g_rand_double(self->random);
    int letter = 0, number = g_rand_int_range(self->random, 0, KEYS_PER_LETTER);
    while (letter + 1 < LETTERS && place >= self->cumulative_share[letter])
        letter++;
    request_op op = kind < put_share                              ? OP_PUT
                    : kind < put_share + stale_share              ? OP_GET_STALE
                    : kind < put_share + stale_share + scan_share ? OP_SCAN
                                                                  : OP_GET;
    issue(self, op,
          op == OP_PUT ? g_strdup_printf("%c%02d/%" PRIu64, 'a' + letter, number, ++self->puts)
                       : g_strdup_printf("%c%02d", 'a' + letter, number));
}

/* Requests go out on time whether or not earlier ones have been answered, up to a bound. */
static void on_tick(uv_timer_t *timer)
{
    workload *self = timer->data;
    for (uint64_t now_ns = uv_hrtime(); self->due_ns <= now_ns;
         self->due_ns += SECOND / REQUESTS_PER_SECOND)
        if (g_hash_table_size(self->client->calls) < MAX_OUTSTANDING)
            issue_next(self);
}

static void draw_distribution(workload *self)
{
    int hot = g_rand_int_range(self->random, 0, LETTERS);
    double total = 0;
    for (int letter = 0; letter < LETTERS; letter++) {
        self->cumulative_share[letter] = total +=
            g_rand_double_range(self->random, min_popularity, max_popularity);
        self->value_bytes[letter] =
            (size_t)g_rand_int_range(self->random, MIN_LETTER_VALUE_BYTES, MAX_LETTER_VALUE_BYTES);
    }
    for (int letter = 0; letter < LETTERS; letter++)
        self->cumulative_share[letter] = self->cumulative_share[letter] / total * (1 - hot_share) +
                                         (letter >= hot ? hot_share : 0);
}

void workload_start(workload *self, client *cluster, uint32_t seed)
{
    *self = (workload){cluster, g_rand_new_with_seed(seed),
                       .acknowledged = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                       .put_ms = g_array_new(false, false, sizeof(double)),
                       .get_ms = g_array_new(false, false, sizeof(double))};
    draw_distribution(self);
    for (int key = 0; key < LETTERS * KEYS_PER_LETTER; key++)
        issue(self, OP_PUT, g_strdup_printf("%c%02d", 'a' + key % LETTERS, key / LETTERS));
    client_wait(cluster);
    if (self->failed_calls)
        die("the cluster did not take the first keys in time");
    self->due_ns = uv_hrtime();
    repeat_every(&self->ticker, TICK_NS, on_tick, self);
}

static void verify_pair(void *context, const char *key, const char *value)
{
    workload *self = context;
    if (is_expected_value(self, key, value))
        g_hash_table_remove(self->acknowledged, key);
    else
        self->wrong_reads++;
}

void workload_finish(workload *self, summary *result)
{
    uv_timer_stop(&self->ticker);
    client_wait(self->client);
    result->acknowledged_writes = g_hash_table_size(self->acknowledged);
    client_scan(self->client, "", "", verify_pair, self);
    result->lost_writes = g_hash_table_size(self->acknowledged);
    result->wrong_reads = self->wrong_reads;
    result->failed_calls = self->failed_calls;
}

/* Files are 8 MiB. A GET reads a page of the bottom level, and sometimes first one of level 0 and
 * one of level 1, which makes those a third of its reads, as Calcspar measured. Every fourth flush
 * is compacted into level 1, and every flush rewrites a few bottom files. */
#include "sim/iops/lsm.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/events.h"
#include "sim/random.h"

/* L0_TRIGGER and STALL_FILES are RocksDB's defaults for starting a compaction and for slowing
 * writes. The other sizes are our choices for a small store. */
enum {
    PAGE = KVSCHED_CACHE_PAGE_BYTES,
    CHUNK = 1 << 20, /* of background I/O, and a range of keys that are hot together */
    FILE_CHUNKS = 8,
    FILE_BYTES = FILE_CHUNKS * CHUNK,
    FILE_PAGES = FILE_BYTES / PAGE,
    L0_TRIGGER = 4,
    L1_FILES = 8,
    DEEP_FILES = 4,        /* that one deep compaction rewrites */
    STALL_FILES = 20,      /* in level 0 */
    STALL_DEEP_JOBS = 100, /* the backlog of deep compactions that would stall writes */
    LOG_SYNCS = 64,        /* for each flush */
    BOTTOM_LEVEL = 4
};

/* The probabilities that a GET also reads level 0 and level 1. They add up to 0.5, which is a third
 * of 1.5 reads. */
static const double L0_PROBABILITY = 0.2, L1_PROBABILITY = 0.3;
static const double ZIPF_EXPONENT = 0.99; /* YCSB's default */
static const double DRIFT_S = 600;        /* each hot spot moves once in this time; our choice */
/* Arbitrary bounds on the work of a run. A lighter load counts as this one, since the background's
 * I/O takes time to simulate too. */
static const double MAX_GETS = 5e7, MIN_COUNTED_LOAD = 0.1;

typedef enum event_kind {
    GET_ARRIVES,
    GET_CONTINUES,
    LOG_SYNC,
    JOB_CONTINUES,
    PREFETCH,
    NO_OP,
} event_kind;

typedef enum job_kind {
    FLUSH,
    L0_COMPACTION,
    DEEP_COMPACTION,
    JOB_KINDS
} job_kind;

/* One background thread, with one I/O at a time. */
typedef struct job {
    uint64_t pending, chunks_left;
} job;

typedef struct store {
    const sim_lsm_options *options;
    sim_io_host host;
    kvsched_cache *cache;
    sim_events events;
    sim_random arrivals, keys, layout;
    uint64_t *bottom, bottom_count, l1[L1_FILES];
    uint64_t next_file, l0_oldest, l0_count, syncs;
    job jobs[JOB_KINDS];
    sim_io_samples gets;
    uint64_t reads, hits;
    double peak_debt;
} store;

/* A GET in progress. */
typedef struct get {
    uint64_t due_ns;
    uint64_t position; /* the bottom level's page that holds its key */
    unsigned levels;   /* a bit for each that it has yet to read: 0, 1 and the bottom */
} get;

typedef struct cache_kind {
    const char *name;
    bool exists;
    bool prefetches; /* without a stabilizer, the library's cache is a plain LRU */
} cache_kind;

static const cache_kind cache_kinds[] = {{"on", true, true}, {"lru", true}, {"off"}};

size_t sim_lsm_cache_count(void)
{
    return sizeof cache_kinds / sizeof *cache_kinds;
}

const char *sim_lsm_cache_name(size_t index)
{
    return index < sim_lsm_cache_count() ? cache_kinds[index].name : NULL;
}

static const cache_kind *find_cache_kind(const char *name)
{
    size_t index = 0;
    while (index < sim_lsm_cache_count() && strcmp(cache_kinds[index].name, name) != 0)
        index++;
    assert(index < sim_lsm_cache_count());
    return &cache_kinds[index];
}

static const char *key_distribution_name(size_t index)
{
    static const char *const names[] = {"local", "scattered", "uniform", NULL};
    return names[index];
}

#define AT(field) offsetof(sim_lsm_options, field)
static const kvsched_option option_table[] = {
    {"cache", KVSCHED_OPTION_CHOICE, AT(cache), "on",
     "The fluctuation-aware cache, a plain LRU of pages, or none", .choice = sim_lsm_cache_name},
    {"keys", KVSCHED_OPTION_CHOICE, AT(keys), "local",
     "What is hot: ranges of keys, single keys, or nothing", .choice = key_distribution_name},
    {"seed", KVSCHED_OPTION_COUNT, AT(seed), "1", "The seed of the built-in workload"},
    {"seconds", KVSCHED_OPTION_COUNT, AT(seconds), "900",
     "How long it runs; the first third warms the cache", 3, 1e6},
    {"data_size", KVSCHED_OPTION_BYTES, AT(data_bytes), "25GiB", "The size of its store",
     FILE_BYTES, 0x1p44},
    {"load", KVSCHED_OPTION_REAL, AT(load), "1", "Its mean GETs a second, over the paid IOPS",
     0.001, 100},
    {"swing", KVSCHED_OPTION_REAL, AT(swing), "0.6",
     "How far the GETs rise and fall about the mean", 0, 1},
    {"wave", KVSCHED_OPTION_DURATION, AT(wave_ns), "1m", "The time from one peak to the next", 1e6},
    {"write_load", KVSCHED_OPTION_REAL, AT(write_load), "0.12",
     "The share of the paid IOPS that its log, flushes and compactions need", 0.001, 1},
    {NULL},
};

void sim_lsm_options_init(sim_lsm_options *options)
{
    kvsched_options_init(&options->base, sizeof *options, option_table);
}

/* ---- Files and background jobs ---- */

/* Level 0's files have ids of their own, which count down in the order of their flushes. */
static uint64_t l0_file(uint64_t flush)
{
    return UINT64_MAX - flush;
}

static void add_file(store *self, uint64_t file, uint32_t level)
{
    if (self->cache && kvsched_cache_add_file(self->cache, file, level, FILE_BYTES, NULL))
        self->host.out_of_memory = true;
}

static void rewrite_file(store *self, uint64_t *file, uint32_t level)
{
    if (self->cache && *file)
        kvsched_cache_remove_file(self->cache, *file, NULL);
    add_file(self, *file = ++self->next_file, level);
}

/* The files that each kind of job reads and writes. */
static const int job_files[JOB_KINDS] = {1, L0_TRIGGER + 2 * L1_FILES, 2 * DEEP_FILES};

static void run_job(store *self, uint64_t now_ns, job_kind kind)
{
    job *thread = &self->jobs[kind];
    if (!thread->chunks_left)
        thread->chunks_left = (uint64_t)job_files[kind] * FILE_CHUNKS;
    kvsched_io io = {.size_bytes = CHUNK,
                     .priority = kvsched_io_priority_of(
                         kind == FLUSH ? KVSCHED_JOB_FLUSH : KVSCHED_JOB_COMPACTION,
                         kind == DEEP_COMPACTION ? BOTTOM_LEVEL - 1 : 0)};
    sim_io_host_submit(&self->host, now_ns, io, (sim_event){.kind = JOB_CONTINUES, .target = kind});
}

static void add_job(store *self, uint64_t now_ns, job_kind kind)
{
    if (!self->jobs[kind].pending++)
        run_job(self, now_ns, kind);
}

static void finish_job(store *self, uint64_t now_ns, job_kind kind)
{
    if (kind == FLUSH) {
        add_file(self, l0_file(self->l0_oldest + self->l0_count++), 0);
        if (self->l0_count % L0_TRIGGER == 0)
            add_job(self, now_ns, L0_COMPACTION);
        add_job(self, now_ns, DEEP_COMPACTION);
    } else if (kind == L0_COMPACTION) {
        for (int i = 0; i < L0_TRIGGER; i++, self->l0_count--)
            kvsched_cache_remove_file(self->cache, l0_file(self->l0_oldest++), NULL);
        for (int i = 0; i < L1_FILES; i++)
            rewrite_file(self, &self->l1[i], 1);
    } else {
        for (int i = 0; i < DEEP_FILES; i++)
            rewrite_file(self, &self->bottom[sim_random_below(&self->layout, self->bottom_count)],
                         BOTTOM_LEVEL);
    }
}

static void report_debt(store *self, uint64_t now_ns)
{
    double debt = fmax((double)(self->l0_count + self->jobs[FLUSH].pending) / STALL_FILES,
                       (double)self->jobs[DEEP_COMPACTION].pending / STALL_DEEP_JOBS);
    if (now_ns >= self->host.from_ns)
        self->peak_debt = fmax(self->peak_debt, debt);
    kvsched_stabilizer_set_debt(self->host.stabilizer, debt, now_ns);
}

static void continue_job(store *self, uint64_t now_ns, job_kind kind)
{
    job *thread = &self->jobs[kind];
    if (!--thread->chunks_left) {
        finish_job(self, now_ns, kind);
        thread->pending--;
    }
    if (thread->pending)
        run_job(self, now_ns, kind);
}

static void sync_log(store *self, uint64_t now_ns)
{
    double files = (double)(job_files[FLUSH] + job_files[DEEP_COMPACTION]) +
                   (double)job_files[L0_COMPACTION] / L0_TRIGGER;
    double tokens_a_sync = 1 + files * FILE_BYTES / (double)self->host.unit_bytes / LOG_SYNCS;
    double gap_s = tokens_a_sync / (self->options->write_load * self->host.result.paid_iops);
    kvsched_io io = {.size_bytes = FILE_BYTES / LOG_SYNCS, .no_wait = true};
    report_debt(self, now_ns);
    sim_io_host_submit(&self->host, now_ns, io, (sim_event){.kind = NO_OP});
    if (++self->syncs % LOG_SYNCS == 0)
        add_job(self, now_ns, FLUSH);
    sim_events_push(&self->events, (sim_event){now_ns + (uint64_t)(gap_s * 1e9) + 1, LOG_SYNC});
}

/* ---- GETs ---- */

/* Draws a Zipfian rank, and returns which of `count` positions has that rank at this time. */
static uint64_t hot_position(store *self, uint64_t now_ns, uint64_t count)
{
    uint64_t rank = sim_random_zipf(&self->keys, count, ZIPF_EXPONENT);
    sim_random phase = sim_random_start(self->options->seed, rank);
    uint64_t moves = (uint64_t)((double)now_ns / 1e9 / DRIFT_S + sim_random_uniform(&phase));
    sim_random position = sim_random_start(sim_random_bits(&phase), moves);
    return sim_random_below(&position, count);
}

static uint64_t random_page(store *self, uint64_t now_ns)
{
    uint64_t pages = self->bottom_count * FILE_PAGES, range = CHUNK / PAGE;
    if (!strcmp(self->options->keys, "local"))
        return hot_position(self, now_ns, pages / range) * range +
               sim_random_below(&self->keys, range);
    if (!strcmp(self->options->keys, "scattered"))
        return hot_position(self, now_ns, pages);
    return sim_random_below(&self->keys, pages);
}

/* Whether the page of a level that covers this position in the key space is in memory. */
static bool is_cached(store *self, uint64_t now_ns, int level, uint64_t position)
{
    uint64_t files = level == 0 ? 1 : level == 1 ? L1_FILES : self->bottom_count;
    uint64_t page = position * files / self->bottom_count;
    uint64_t file = level == 0   ? l0_file(self->l0_oldest + position % self->l0_count)
                    : level == 1 ? self->l1[page / FILE_PAGES]
                                 : self->bottom[page / FILE_PAGES];
    bool hit = false;
    if (self->cache)
        kvsched_cache_read(self->cache, file, page % FILE_PAGES * PAGE, PAGE, now_ns, &hit);
    self->reads += now_ns >= self->host.from_ns;
    self->hits += now_ns >= self->host.from_ns && hit;
    return hit;
}

static void continue_get(store *self, uint64_t now_ns, get *request)
{
    while (request->levels) {
        int level = __builtin_ctz(request->levels);
        request->levels &= request->levels - 1;
        if ((level == 0 && !self->l0_count) || is_cached(self, now_ns, level, request->position))
            continue;
        sim_io_host_submit(&self->host, now_ns, (kvsched_io){.size_bytes = PAGE},
                           (sim_event){.kind = GET_CONTINUES, .data = request});
        return;
    }
    sim_io_host_sample(&self->host, &self->gets, request->due_ns, now_ns);
    free(request);
}

/* A Poisson process at the peak rate, thinned so that the rate follows a sine wave. */
static void begin_get(store *self, uint64_t now_ns)
{
    const sim_lsm_options *options = self->options;
    double peak = options->load * self->host.result.paid_iops * (1 + options->swing);
    double wave = 1 + options->swing * sin(2 * M_PI * (double)now_ns / (double)options->wave_ns);
    uint64_t gap_ns = (uint64_t)sim_random_exponential(&self->arrivals, 1e9 / peak);
    sim_events_push(&self->events, (sim_event){now_ns + gap_ns, GET_ARRIVES});
    if (sim_random_uniform(&self->arrivals) * (1 + options->swing) > wave)
        return;
    get *request = malloc(sizeof *request);
    self->host.out_of_memory |= !request;
    if (!request)
        return;
    *request = (get){now_ns, random_page(self, now_ns), 1U << BOTTOM_LEVEL};
    request->levels |= sim_random_uniform(&self->keys) < L0_PROBABILITY ? 1 : 0;
    request->levels |= sim_random_uniform(&self->keys) < L1_PROBABILITY ? 2 : 0;
    continue_get(self, now_ns, request);
}

static void prefetch(store *self, uint64_t now_ns)
{
    uint64_t file, offset, size, next_ns;
    if (!kvsched_cache_prefetch(self->cache, now_ns, &file, &offset, &size, &next_ns))
        next_ns = sim_io_host_send_paid(&self->host, now_ns, size);
    if (next_ns != KVSCHED_NEVER)
        sim_events_push(&self->events, (sim_event){next_ns, PREFETCH});
}

/* ---- The run ---- */

static void resume_when_done(void *context, sim_event next, uint64_t sent_ns, uint64_t done_ns)
{
    (void)sent_ns;
    next.time_ns = done_ns;
    sim_events_push(&((store *)context)->events, next);
}

/* After the end of the run, work in progress finishes but none starts. */
static void handle(store *self, sim_event event)
{
    bool running = event.time_ns < self->host.to_ns;
    if (event.kind == GET_CONTINUES)
        continue_get(self, event.time_ns, event.data);
    else if (event.kind == JOB_CONTINUES)
        continue_job(self, event.time_ns, (job_kind)event.target);
    else if (running && event.kind == GET_ARRIVES)
        begin_get(self, event.time_ns);
    else if (running && event.kind == LOG_SYNC)
        sync_log(self, event.time_ns);
    else if (running && event.kind == PREFETCH)
        prefetch(self, event.time_ns);
}

static void simulate(store *self)
{
    sim_io_host *host = &self->host;
    for (uint64_t i = 0; i < self->bottom_count; i++)
        rewrite_file(self, &self->bottom[i], BOTTOM_LEVEL);
    for (int i = 0; i < L1_FILES; i++)
        rewrite_file(self, &self->l1[i], 1);
    sim_events_push(&self->events, (sim_event){.kind = GET_ARRIVES});
    sim_events_push(&self->events, (sim_event){.kind = LOG_SYNC});
    sim_events_push(&self->events, (sim_event){.kind = self->cache ? PREFETCH : NO_OP});
    for (sim_event event; self->events.count || host->next_ns != KVSCHED_NEVER;) {
        if (host->next_ns <= sim_events_next_ns(&self->events))
            sim_io_host_poll(host, host->next_ns);
        else if (sim_events_pop(&self->events, &event))
            handle(self, event);
    }
    host->out_of_memory |= self->events.out_of_memory;
}

static kvsched_status init_store(store *self, kvsched_cache_options cache, kvsched_error *error)
{
    const sim_lsm_options *options = self->options;
    if (fmax(options->load, MIN_COUNTED_LOAD) * self->host.result.paid_iops *
            (double)options->seconds >
        MAX_GETS)
        return sim_io_fail(error, KVSCHED_LIMIT,
                           "a run has at most 50,000,000 GETs: lower --seconds or --paid-iops");
    if (!(self->bottom = calloc(self->bottom_count, sizeof *self->bottom)))
        return sim_io_fail(error, KVSCHED_NO_MEMORY, "out of memory");
    const cache_kind *kind = find_cache_kind(options->cache);
    cache.stabilizer = kind->prefetches ? self->host.stabilizer : NULL;
    return kind->exists ? kvsched_cache_create(&cache, &self->cache, error) : KVSCHED_OK;
}

kvsched_status sim_lsm_run(const sim_io_setup *setup, const sim_lsm_options *options,
                           const kvsched_cache_options *cache, sim_io_result *io,
                           sim_lsm_result *result, kvsched_error *error)
{
    uint64_t end_ns = options->seconds * 1000000000;
    store self = {options,
                  {.on_sent = resume_when_done, .context = &self, end_ns / 3, end_ns},
                  .arrivals = sim_random_start(options->seed, UINT64_MAX),
                  .keys = sim_random_start(options->seed, UINT64_MAX - 1),
                  .layout = sim_random_start(options->seed, UINT64_MAX - 2),
                  .bottom_count = options->data_bytes / FILE_BYTES};
    kvsched_status status = sim_io_host_open(&self.host, setup, error);
    if (status != KVSCHED_OK)
        return status;
    if ((status = init_store(&self, *cache, error)) == KVSCHED_OK)
        simulate(&self);
    *result =
        (sim_lsm_result){options->cache, sim_percentiles_of(self.gets.values, self.gets.count),
                         (double)self.hits / fmax((double)self.reads, 1), self.peak_debt};
    kvsched_cache_destroy(self.cache);
    sim_events_free(&self.events);
    free(self.gets.values);
    free(self.bottom);
    kvsched_status closed = sim_io_host_close(&self.host, io, error);
    return closed != KVSCHED_OK ? closed : status;
}

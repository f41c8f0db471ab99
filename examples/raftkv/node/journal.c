#include "node/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "common/process.h"
#include "common/variant.h"

/* Term, vote, the snapshot in a file's first record, and entries that replace those from an index
 * on. */
#define RECORD_TYPE "(ttm" SNAPSHOT_TYPE "ta" ENTRY_TYPE ")"

/* The size has its own checksum, so that a damaged one can't pass for a record cut short. */
typedef struct record_header {
    uint32_t format, size, size_checksum, checksum;
} record_header;

static uint32_t checksum(const void *bytes, size_t size)
{
    return (uint32_t)crc32_z(0, bytes, size);
}

static void check(const journal *self, ssize_t result)
{
    if (result < 0)
        die("%s: %s", self->path, uv_strerror((int)result));
}

static void check_errno(const journal *self, ssize_t result)
{
    check(self, result < 0 ? uv_translate_sys_error(errno) : 0);
}

/* ---- Changes ---- */

void journal_set_vote(journal *self, uint64_t term, uint64_t vote)
{
    self->term = term;
    self->vote = vote;
    self->vote_change = ++self->changes;
}

void journal_append(journal *self, GVariant *entry)
{
    g_ptr_array_add(self->entries, g_variant_ref_sink(entry));
    self->changes++;
}

void journal_truncate(journal *self, uint64_t index)
{
    guint kept = (guint)MIN(index - self->first_index, self->entries->len);
    g_ptr_array_set_size(self->entries, (gint)kept);
    self->unsaved_entry = MIN(self->unsaved_entry, kept);
    self->changes++;
}

void journal_set_snapshot(journal *self, GVariant *snapshot, bool keeps_later_entries)
{
    uint64_t index;
    g_clear_pointer(&self->snapshot, g_variant_unref);
    self->snapshot = g_variant_ref_sink(snapshot);
    g_variant_get_child(snapshot, 0, "t", &index);
    uint64_t covered = keeps_later_entries ? index + 1 - self->first_index : UINT64_MAX;
    g_ptr_array_remove_range(self->entries, 0, (guint)MIN(covered, self->entries->len));
    self->first_index = index + 1;
    self->needs_new_file = true;
    self->changes++;
}

/* ---- Writing: through the scheduler, as the region's own I/O ---- */

static void on_synced(kvsched_uv_request *request, ssize_t result)
{
    journal *self = request->data;
    check(self, result);
    if (self->is_temp) {
        self->is_temp = false;
        check_errno(self, rename(self->temp_path, self->path));
        if (kvsched_uv_fs_sync(self->runtime, request, self->data_dir->descriptor, on_synced))
            check(self, UV_ECANCELED);
        return;
    }
    g_clear_pointer(&self->writing, g_byte_array_unref);
    self->saved = self->writing_changes;
}

static void on_written(kvsched_uv_request *request, ssize_t result)
{
    journal *self = request->data;
    check(self, result >= 0 && (size_t)result < self->writing->len ? UV_ENOSPC : result);
    if (kvsched_uv_fs_sync(self->runtime, request, self->file, on_synced))
        check(self, UV_ECANCELED);
}

static GByteArray *encode_record(const journal *self)
{
    GVariantBuilder entries = G_VARIANT_BUILDER_INIT(G_VARIANT_TYPE("a" ENTRY_TYPE));
    for (guint i = self->unsaved_entry; i < self->entries->len; i++)
        g_variant_builder_add_value(&entries, self->entries->pdata[i]);
    g_autoptr(GVariant) record = g_variant_ref_sink(g_variant_new(
        "(ttm@" SNAPSHOT_TYPE "ta" ENTRY_TYPE ")", self->term, self->vote,
        self->is_temp ? self->snapshot : NULL, self->first_index + self->unsaved_entry, &entries));
    uint32_t size = (uint32_t)g_variant_get_size(record);
    const void *body = g_variant_get_data(record);
    record_header header = {FORMAT_VERSION, size, checksum(&size, sizeof size),
                            checksum(body, size)};
    GByteArray *bytes = g_byte_array_append(g_byte_array_new(), (void *)&header, sizeof header);
    return g_byte_array_append(bytes, body, size);
}

void journal_flush(journal *self)
{
    if (self->writing || self->saved == self->changes)
        return;
    if (self->needs_new_file) {
        if (self->file >= 0)
            close(self->file);
        check_errno(self, self->file = open(self->temp_path, O_WRONLY | O_CREAT | O_TRUNC, 0600));
        self->needs_new_file = false;
        self->is_temp = true;
        self->unsaved_entry = 0;
    }
    self->writing = encode_record(self);
    self->writing_changes = self->changes;
    self->unsaved_entry = self->entries->len;
    self->request.job = self->is_temp ? KVSCHED_JOB_FLUSH : KVSCHED_JOB_PUT;
    self->request.priority = kvsched_io_priority_of(self->request.job, 0);
    if (kvsched_uv_fs_write(self->runtime, &self->request, self->file, self->writing->data,
                            self->writing->len, -1, on_written))
        check(self, UV_ECANCELED);
}

/* ---- Reading ---- */

static void replay_record(journal *self, GVariant *record)
{
    g_autoptr(GVariant) snapshot = NULL;
    g_autoptr(GVariantIter) entries = NULL;
    uint64_t index;
    g_variant_get(record, "(ttm@" SNAPSHOT_TYPE "ta" ENTRY_TYPE ")", &self->term, &self->vote,
                  &snapshot, &index, &entries);
    if (snapshot)
        journal_set_snapshot(self, snapshot, false);
    journal_truncate(self, index);
    for (GVariant *entry; g_variant_iter_loop(entries, "@" ENTRY_TYPE, &entry);)
        journal_append(self, entry);
}

/* A crash may cut the last record short, unless it is also the first, which is renamed into place
 * whole. Nothing in such a record was acknowledged. */
static void replay_file(journal *self, const uint8_t *bytes, size_t size)
{
    record_header header;
    size_t at = 0;
    for (; size - at >= sizeof header; at += sizeof header + header.size) {
        memcpy(&header, bytes + at, sizeof header);
        const uint8_t *body = bytes + at + sizeof header;
        bool valid = header.format == FORMAT_VERSION &&
                     header.size_checksum == checksum(&header.size, sizeof header.size);
        if (valid && header.size > size - at - sizeof header)
            break;
        g_autoptr(GVariant) record = valid && header.checksum == checksum(body, header.size)
                                         ? variant_parse(RECORD_TYPE, body, header.size)
                                         : NULL;
        if (!record)
            die("%s is damaged at byte %zu", self->path, at);
        replay_record(self, record);
    }
    if (!at)
        die("%s is damaged at byte 0", self->path);
}

/* The loop is not running yet, so this may block. */
static void read_file(journal *self, int file)
{
    off_t size = lseek(file, 0, SEEK_END);
    check_errno(self, size);
    g_autofree uint8_t *bytes = g_malloc((size_t)size + 1);
    kvsched_uv_mark_tenant(self->request.tenant);
    ssize_t result = kvsched_uv_pread(self->runtime, file, bytes, (size_t)size, 0);
    check_errno(self, result);
    check(self, result < size ? UV_EIO : 0);
    replay_file(self, bytes, (size_t)size);
    self->saved = self->changes;
    close(file);
}

/* ---- Files ---- */

static char *path_of(const data_dir *dir, uint64_t region, const char *suffix)
{
    return g_strdup_printf("%s/%" PRIu64 ".%s", dir->path, region, suffix);
}

uint64_t journal_region_of(const char *file_name)
{
    char *suffix;
    uint64_t region = g_ascii_strtoull(file_name, &suffix, 10);
    return g_str_equal(suffix, ".journal") ? region : 0;
}

bool journal_has_existed(const data_dir *dir, uint64_t region)
{
    g_autofree char *path = path_of(dir, region, "journal");
    g_autofree char *tombstone = path_of(dir, region, "gone");
    return !access(path, F_OK) || !access(tombstone, F_OK);
}

void journal_open(journal *self, const data_dir *dir, kvsched_uv *runtime, uint64_t region)
{
    *self = (journal){.first_index = 1,
                      .entries = g_ptr_array_new_with_free_func((GDestroyNotify)g_variant_unref),
                      .data_dir = dir,
                      .runtime = runtime,
                      .request = {.data = self, .tenant = region},
                      .path = path_of(dir, region, "journal"),
                      .temp_path = path_of(dir, region, "draft"),
                      .file = -1,
                      .needs_new_file = true};
    int file = open(self->path, O_RDONLY);
    if (file >= 0)
        read_file(self, file);
    else if (errno != ENOENT)
        check_errno(self, file);
}

void journal_destroy(journal *self)
{
    g_autofree char *tombstone = path_of(self->data_dir, self->request.tenant, "gone");
    if (self->saved)
        check_errno(self, rename(self->path, tombstone) || truncate(tombstone, 0) ? -1 : 0);
    if (self->file >= 0)
        close(self->file);
    g_clear_pointer(&self->snapshot, g_variant_unref);
    g_ptr_array_unref(self->entries);
    g_free(self->path);
    g_free(self->temp_path);
}

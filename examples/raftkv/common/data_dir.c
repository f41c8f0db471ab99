#include "common/data_dir.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>

#include "common/process.h"

static const char group[] = "raftkv";

static void check_identity(const data_dir *self, const char *owner)
{
    uint64_t format = data_dir_get(self, "format", 0);
    if (format != FORMAT_VERSION)
        die("%s has format %" PRIu64 ", and this raftkv reads format %d", self->path, format,
            FORMAT_VERSION);
    g_autofree char *found = g_key_file_get_string(self->identity, group, "owner", NULL);
    if (g_strcmp0(found, owner) != 0)
        die("%s belongs to %s, not to %s", self->path, found ? found : "nobody", owner);
}

void data_dir_open(data_dir *self, const char *path, const char *owner)
{
    *self = (data_dir){path, -1, g_build_filename(path, "identity", NULL), g_key_file_new()};
    if (g_mkdir_with_parents(path, 0700) ||
        (self->descriptor = open(path, O_RDONLY | O_DIRECTORY)) < 0)
        die("can't open %s: %s", path, g_strerror(errno));
    if (flock(self->descriptor, LOCK_EX | LOCK_NB))
        die("%s is in use by another process", path);
    g_autoptr(GError) error = NULL;
    if (g_key_file_load_from_file(self->identity, self->identity_path, 0, &error)) {
        check_identity(self, owner);
    } else if (g_error_matches(error, G_FILE_ERROR, G_FILE_ERROR_NOENT)) {
        g_key_file_set_string(self->identity, group, "owner", owner);
        data_dir_set(self, "format", FORMAT_VERSION);
    } else {
        die("can't read %s: %s", self->identity_path, error->message);
    }
}

uint64_t data_dir_get(const data_dir *self, const char *name, uint64_t fallback)
{
    if (!g_key_file_has_key(self->identity, group, name, NULL))
        return fallback;
    GError *error = NULL;
    uint64_t value = g_key_file_get_uint64(self->identity, group, name, &error);
    if (error)
        die("can't read %s: %s", self->identity_path, error->message);
    return value;
}

void data_dir_set(data_dir *self, const char *name, uint64_t value)
{
    GError *error = NULL;
    gsize size;
    g_key_file_set_uint64(self->identity, group, name, value);
    g_autofree char *text = g_key_file_to_data(self->identity, &size, NULL);
    if (!g_file_set_contents_full(self->identity_path, text, (gssize)size,
                                  G_FILE_SET_CONTENTS_CONSISTENT | G_FILE_SET_CONTENTS_DURABLE,
                                  0600, &error))
        die("%s", error->message);
}

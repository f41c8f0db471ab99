#include <ftw.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "common/files.h"
#include "support/test.h"

static char scratch[] = "/tmp/kvsched-test-XXXXXX";

bool test_capture(void *output, const char *text, size_t size)
{
    test_output *out = output;
    char *grown = realloc(out->text, out->size + size + 1);
    ASSERT(grown);
    out->text = grown;
    memcpy(out->text + out->size, text, size);
    out->size += size;
    out->text[out->size] = '\0';
    return true;
}

static int remove_entry(const char *path, const struct stat *info, int type, struct FTW *walk)
{
    (void)info, (void)type, (void)walk;
    return remove(path);
}

static void remove_scratch(void)
{
    nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static const char *scratch_path(const char *name)
{
    static char path[256];
    if (!*path) {
        ASSERT(mkdtemp(scratch) && !setenv("SCRATCH", scratch, 1) && !atexit(remove_scratch));
        ASSERT(!setenv("KVSCHED", "build/kvsched", 0));
    }
    snprintf(path, sizeof path, "%s/%s", scratch, name);
    return path;
}

void test_write_file(const char *name, const void *bytes, size_t size)
{
    FILE *file = fopen(scratch_path(name), "wb");
    ASSERT(file && fwrite(bytes, 1, size, file) == size && !fclose(file));
}

test_exit test_run(const char *format, ...)
{
    static char *out, *err;
    char command[4096];
    size_t size;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(command, sizeof command, format, arguments);
    va_end(arguments);
    test_write_file(".command", command, strlen(command));
    // NOLINTNEXTLINE(cert-env33-c): running a shell is the point.
    int status = system("sh $SCRATCH/.command </dev/null >$SCRATCH/.out 2>$SCRATCH/.err");
    free(out);
    free(err);
    out = cli_read_file(scratch_path(".out"), &size);
    err = cli_read_file(scratch_path(".err"), &size);
    ASSERT(out && err && WIFEXITED(status));
    ck_assert_msg(!strstr(err, "Sanitizer") && !strstr(err, "runtime error"), "%.900s", err);
    return (test_exit){WEXITSTATUS(status), out, err};
}

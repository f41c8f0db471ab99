#include "common/cluster_files.h"

#include <stdlib.h>
#include <string.h>

#include "common/files.h"
#include "common/heap.h"
#include "common/terminal.h"

static kvsched_cluster *read_files(kvsched_file *files, size_t count)
{
    kvsched_cluster *cluster = NULL;
    kvsched_error error;
    kvsched_cluster_options options;
    kvsched_cluster_options_init(&options, sizeof options);
    options.base.allocator = &cli_heap;
    size_t loaded = 0;
    for (; loaded < count; loaded++) {
        kvsched_file *file = &files[loaded];
        file->struct_size = sizeof *file;
        file->bytes = cli_read_file(file->name, &file->size_bytes);
        file->name = cli_input_name(file->name);
        if (!file->bytes)
            break;
    }
    if (loaded == count && kvsched_cluster_read_json(&options, files, count, &cluster, &error))
        cli_error("%s", error.message);
    while (loaded--)
        free((void *)files[loaded].bytes);
    return cluster;
}

kvsched_cluster *cli_read_cluster(cli_cluster_paths given)
{
    kvsched_file *files = calloc(given.count + 2, sizeof *files), *next = files;
    if (!files) {
        cli_error("out of memory");
        return NULL;
    }
    if (given.hot_read)
        *next++ = (kvsched_file){.kind = KVSCHED_FILE_PD_HOT_READ, .name = given.hot_read};
    if (given.hot_write)
        *next++ = (kvsched_file){.kind = KVSCHED_FILE_PD_HOT_WRITE, .name = given.hot_write};
    for (size_t i = 0; i < given.count; i++)
        *next++ = (kvsched_file){.name = given.paths[i]};
    kvsched_cluster *cluster = read_files(files, (size_t)(next - files));
    free(files);
    return cluster;
}

void cli_show_cluster_warnings(const kvsched_cluster *cluster)
{
    kvsched_cluster_summary summary;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    for (const char *line = summary.warnings, *end; (end = strchr(line, '\n')); line = end + 1)
        cli_warn("%.*s", (int)(end - line), line);
}

bool cli_save_cluster(const kvsched_cluster *cluster, const char *path)
{
    cli_output output;
    kvsched_error error;
    if (!cli_output_open(&output, path))
        return false;
    kvsched_status status = kvsched_cluster_write_json(cluster, cli_write, output.stream, &error);
    if (status != KVSCHED_OK && !ferror(output.stream))
        cli_error("%s: %s", path, error.message);
    return cli_output_close(&output, status == KVSCHED_OK);
}

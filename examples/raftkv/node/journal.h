/* A replica's write-ahead log: its vote, its latest snapshot, and the log entries that follow it.
 * Changes are made in memory and counted; journal_flush() writes all that have gathered as one
 * record. */
#ifndef RAFTKV_NODE_JOURNAL_H
#define RAFTKV_NODE_JOURNAL_H

#include "common/data_dir.h"

/* Term, type, command. */
#define ENTRY_TYPE "(tqay)"
/* Index, term, the index of the configuration, its servers and their roles, the region's data. */
#define SNAPSHOT_TYPE "(ttta(tu)ay)"

/* `saved` never exceeds `changes`, and at most one flush is in progress. A new file is written
 * under `temp_path`, and renamed once it is synced. */
typedef struct journal {
    uint64_t term, vote;
    GVariant *snapshot;   /* NULL in a replica that has yet to be sent one */
    uint64_t first_index; /* the Raft index of the first of `entries` */
    GPtrArray *entries;
    uint64_t changes, saved; /* how many have been made, and how many are on the disk */
    uint64_t vote_change;    /* the last that touched the term or the vote */

    const data_dir *data_dir;
    kvsched_uv *runtime;
    kvsched_uv_request request;
    char *path, *temp_path;
    int file;
    guint unsaved_entry; /* the first of `entries` that no flush has taken */
    bool needs_new_file, is_temp;
    GByteArray *writing;      /* NULL between flushes */
    uint64_t writing_changes; /* what `saved` becomes when this flush ends */
} journal;

/* Reads the region's file, if it has one. Exits if the file is damaged. */
void journal_open(journal *self, const data_dir *dir, kvsched_uv *runtime, uint64_t region);

/* Closes a journal that has no unsaved changes, and leaves a tombstone in place of its file. */
void journal_destroy(journal *self);

/* Whether the region has a file here, or a tombstone. */
bool journal_has_existed(const data_dir *dir, uint64_t region);

/* The region whose journal has this name, or 0. */
uint64_t journal_region_of(const char *file_name);

void journal_set_vote(journal *self, uint64_t term, uint64_t vote);
void journal_append(journal *self, GVariant *entry);
void journal_truncate(journal *self, uint64_t index);
void journal_set_snapshot(journal *self, GVariant *snapshot, bool keeps_later_entries);
void journal_flush(journal *self);

#endif

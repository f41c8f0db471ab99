/* Admission control for a volume: grants, refuses or queues each I/O. This header is all that the
 * tenant scheduler and the cache see of the stabilizer besides its public calls. */
#ifndef KVS_IOPS_STABILIZER_ADMISSION_H
#define KVS_IOPS_STABILIZER_ADMISSION_H

#include <libkvsched/stabilizer.h>

/* As kvsched_stabilizer_submit(), at the given priority, but it never queues the request. It
 * returns KVSCHED_AGAIN instead, and sets `*retry_ns` unless that is NULL. */
kvsched_status kvs_stabilizer_try_piece(kvsched_stabilizer *stabilizer, uint64_t now_ns,
                                        kvsched_io_priority priority, kvsched_io *io,
                                        uint64_t *retry_ns);

/* As kvsched_stabilizer_try() at low priority, but only while tokens are spare. It is for optional
 * work, which should not use up the background's floor. */
kvsched_status kvs_stabilizer_try_spare(kvsched_stabilizer *stabilizer, uint64_t now_ns,
                                        uint64_t size_bytes, uint64_t *retry_ns);

/* Keeps compaction debt from raising the floor into this share of the volume, from 0 to 1.
 * Otherwise one tenant's debt would be paid out of another's reservation. The stabilizer may be
 * NULL. */
void kvs_stabilizer_set_reserved_share(kvsched_stabilizer *stabilizer, double share);

#endif

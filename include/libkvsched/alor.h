/* ALOR lays Raft groups out by the speed of their nodes. The planner `alor` reads each node's
 * `speed`; this header helps to find it, as a store can seldom benchmark one node's engine alone.
 */
#ifndef LIBKVSCHED_ALOR_H
#define LIBKVSCHED_ALOR_H

#include "core.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Estimates the key-value speed of a node from its measured `io_speed`, such as fio's rate for
 * large random writes. It fits a polynomial of `degree`, 1 to 4, by least squares to `count`
 * reference machines on which both were measured, each in any unit. That needs more distinct I/O
 * speeds than the degree.
 *
 * A polynomial says nothing outside its points. So a node faster than all gets the estimate for the
 * fastest, and one slower than all gets that for the slowest, scaled down in proportion. */
kvsched_status kvsched_speed_fit(const double *io_speeds, const double *kv_speeds, size_t count,
                                 size_t degree, double io_speed, double *kv_speed,
                                 kvsched_error *error);

#ifdef __cplusplus
}
#endif

#endif

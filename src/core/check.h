/* The library checks its invariants at two levels. Neither ever judges a host's input, which gets
 * an error status.
 *
 * assert()   A condition that takes constant time. It is on unless the build defines NDEBUG.
 * KVS_CHECK  A full consistency check of an object, after each public call that changes it. These
 *            live in files named invariants.c, and change nothing. Only the checked build, which
 *            the unit tests and the fuzzers link, compiles and calls them. */
#ifndef KVS_CORE_CHECK_H
#define KVS_CORE_CHECK_H

#include <assert.h>

#ifdef KVS_CHECKED
#define KVS_CHECK(call) call
#else
#define KVS_CHECK(call) ((void)0)
#endif

#endif

/* libkvsched: scheduling for key-value stores.
 *
 * The library decides and the host acts. It reads no clock, starts no thread, does no I/O and has
 * no global state. The same inputs and seed give the same decisions.
 *
 * These rules hold for every part; each part's header is the manual for the rest.
 *
 * Errors     A call that can fail returns a kvsched_status. Where it ends in `kvsched_error *`,
 *            that argument may be NULL, and otherwise receives a message naming the field and the
 *            value at fault. A failed call changes nothing.
 * Ownership  `_create` gives a handle that `_destroy` frees; destroying NULL does nothing. Structs
 *            and strings passed in are copied unless the call says otherwise. Policies and callback
 *            contexts are borrowed, and must outlive the object that uses them.
 * Options    Call the struct's `_init` with its size, then change fields directly or by name with
 *            kvsched_options_set(). NULL options mean the defaults.
 * Growth     Structs that the caller fills in start with `struct_size`: set it to sizeof the
 *            struct, and leave unused fields zero, which is always their default. Later releases
 *            only append fields, so a compiled program keeps working. Enums may gain values.
 * Arguments  The object, never NULL; the inputs; `now_ns`; the outputs; and then the error.
 * Units      Time is nanoseconds on any monotonic clock of the caller's. Ids are opaque. A name
 *            carries its unit: `timeout_ns`, `size_bytes`.
 * Threads    Each object says whether threads may share it. Separate objects share nothing.
 */
#ifndef LIBKVSCHED_H
#define LIBKVSCHED_H

#include "libkvsched/alor.h"
#include "libkvsched/cache.h"
#include "libkvsched/cluster.h"
#include "libkvsched/core.h"
#include "libkvsched/manager.h"
#include "libkvsched/monitor.h"
#include "libkvsched/plan.h"
#include "libkvsched/replica.h"
#include "libkvsched/splitter.h"
#include "libkvsched/stabilizer.h"
#include "libkvsched/tenants.h"

#endif

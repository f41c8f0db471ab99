// Package kvsched gives key-value stores their scheduling: where data lives, which replica serves
// a read, and whose I/O goes next. It wraps libkvsched, whose headers are the full manual.
//
// Every object is safe for concurrent use. Close frees it once the calls under way have returned;
// closing again does nothing, and later calls give [ErrClosed].
//
// A moment is a [time.Duration] since any fixed origin, so a simulation can supply its own. Calls
// that take a context read [Now] themselves: give the same object no other clock.
//
// In an options struct, a zero field keeps the library's default, and nil keeps them all. See
// [Settings] for how to ask for zero.
//
// A callback that panics fails the call that ran it with a [*PanicError].
//
// Later releases add fields to structs and values to enumerations.
package kvsched

// The go command prints pkg-config's flags when it fails, which is the only way to give advice.
// Newer releases of Go refuse a hyphen, an at sign or a dollar sign in that text.

// #cgo pkg-config: "--define-variable=if_missing=run make install in the source of libkvsched, then add PREFIX/lib/pkgconfig to PKG_CONFIG_PATH" libkvsched
// #include "shim.h"
import "C"

import (
	"math"
	"time"
)

// Never is a moment that doesn't come.
const Never = time.Duration(math.MaxInt64)

var origin = time.Now()

// Now reads a monotonic clock that started with the program.
func Now() time.Duration { return time.Since(origin) }

// Version is that of the library that is linked, as "MAJOR.MINOR.PATCH".
func Version() string { return C.GoString(C.kvsched_version()) }

func nanos(d time.Duration) C.uint64_t {
	if d < 0 {
		return 0
	}
	return C.uint64_t(d)
}

func duration(ns C.uint64_t) time.Duration {
	if ns > math.MaxInt64 {
		return Never
	}
	return time.Duration(ns)
}

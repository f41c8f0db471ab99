package kvsched

// #include "shim.h"
import "C"

import (
	"sync/atomic"
	"unsafe"
)

// Key names a value that was pushed to a queue, for cancelling it. It need not be kept.
type Key struct{ serial uint64 }

// Serial numbers are never reused, so a stale key, or one from another queue, matches nothing.
var lastSerial atomic.Uint64

// requestTable maps each request that waits in a queue to the Go value that it stands for. The
// requests are in C memory, because cgo forbids C to keep a pointer to Go memory. Both maps always
// hold the same requests, and the owner's mutex guards them.
type requestTable[R, T any] struct {
	entries map[*R]tableEntry[T]
	byKey   map[Key]*R
}

type tableEntry[T any] struct {
	value T
	key   Key
}

func newRequestTable[R, T any]() *requestTable[R, T] {
	return &requestTable[R, T]{map[*R]tableEntry[T]{}, map[Key]*R{}}
}

// add copies the request to C memory, and keeps it if push accepts it.
func (t *requestTable[R, T]) add(value T, request R, push func(*R) error) (Key, error) {
	cRequest := copyToC(request)
	if err := push(cRequest); err != nil {
		C.free(unsafe.Pointer(cRequest))
		return Key{}, err
	}
	key := Key{lastSerial.Add(1)}
	t.entries[cRequest], t.byKey[key] = tableEntry[T]{value, key}, cRequest
	return key, nil
}

// take frees a request that has left the queue, and returns its value and a copy of the request.
// For nil, it returns zero values.
func (t *requestTable[R, T]) take(cRequest *R) (value T, request R) {
	if entry, found := t.entries[cRequest]; found {
		value, request = entry.value, *cRequest
		delete(t.entries, cRequest)
		delete(t.byKey, entry.key)
		C.free(unsafe.Pointer(cRequest))
	}
	return value, request
}

func (t *requestTable[R, T]) cancel(owner *handle, key Key, cancel func(*R) C.kvsched_status) (value T, err error) {
	err = owner.exclusive(func() error {
		cRequest := t.byKey[key]
		if cRequest == nil {
			return failf(ErrStale, "the request is not waiting here")
		}
		err := check(cancel(cRequest))
		if err == nil {
			value, _ = t.take(cRequest)
		}
		return err
	})
	return value, err
}

// free frees the remaining requests. Destroy the queue first, as it points at them.
func (t *requestTable[R, T]) free() {
	for cRequest := range t.entries {
		t.take(cRequest)
	}
}

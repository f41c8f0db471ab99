package kvsched

// #include "shim.h"
import "C"

import (
	"sync/atomic"
	"unsafe"
)

// Key names a value that was pushed to a queue, for cancelling it. It need not be kept.
type Key struct{ serial uint64 }

// Serials are never reused, so a key that is old, or another queue's, finds nothing.
var lastSerial atomic.Uint64

// lodged keeps the values whose requests a queue points at. The requests are in C memory.
type lodged[R, T any] struct {
	entries map[*R]lodger[T]
	byKey   map[Key]*R
}

type lodger[T any] struct {
	value T
	key   Key
}

func newLodged[R, T any]() *lodged[R, T] {
	return &lodged[R, T]{map[*R]lodger[T]{}, map[Key]*R{}}
}

func (l *lodged[R, T]) add(value T, request R, push func(*R) error) (Key, error) {
	placed := inC(request)
	if err := push(placed); err != nil {
		C.free(unsafe.Pointer(placed))
		return Key{}, err
	}
	key := Key{lastSerial.Add(1)}
	l.entries[placed], l.byKey[key] = lodger[T]{value, key}, placed
	return key, nil
}

// take frees a request that the queue has let go, and gives its value and a copy of it.
func (l *lodged[R, T]) take(placed *R) (value T, request R) {
	if entry, found := l.entries[placed]; found {
		value, request = entry.value, *placed
		delete(l.entries, placed)
		delete(l.byKey, entry.key)
		C.free(unsafe.Pointer(placed))
	}
	return value, request
}

func (l *lodged[R, T]) cancel(owner *handle, key Key, cancel func(*R) C.kvsched_status) (value T, err error) {
	err = owner.exclusive(func() error {
		placed := l.byKey[key]
		if placed == nil {
			return failf(ErrStale, "the request is not waiting here")
		}
		err := check(cancel(placed))
		if err == nil {
			value, _ = l.take(placed)
		}
		return err
	})
	return value, err
}

// free is for after the queue is destroyed.
func (l *lodged[R, T]) free() {
	for placed := range l.entries {
		l.take(placed)
	}
}

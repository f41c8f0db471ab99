package kvsched

// #include "shim.h"
import "C"

import (
	"fmt"
	"time"
	"unsafe"
)

// HeldOptions bounds what a coordinator sends and holds.
type HeldOptions struct {
	Slots     uint64 `option:"slots"`      // how many tickets a replica may have out
	MaxLength uint64 `option:"max_length"` // 0 is no bound
	Settings  Settings
	_         struct{}
}

// Held keeps requests on a coordinator, oldest first, until one of their replicas has a free slot.
type Held[T any] struct {
	*handle
	raw      *C.kvsched_held
	selector *Selector
	waiting  *requestTable[C.kvsched_held_request, T]
}

// NewHeld holds requests for the selector's replicas.
func NewHeld[T any](selector *Selector, options *HeldOptions) (*Held[T], error) {
	a := new(arena)
	var c C.kvsched_held_options
	C.kvsched_held_options_init(&c, C.sizeof_kvsched_held_options)
	configure(a, &c.base, orZero(options))
	a.borrow(selector.handle)
	var raw *C.kvsched_held
	if err := a.create(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_held_create(&c, selector.raw, &raw, e)
	}); err != nil {
		return nil, err
	}
	waiting := newRequestTable[C.kvsched_held_request, T]()
	return &Held[T]{newHandle(func() {
		C.kvsched_held_destroy(raw)
		waiting.free()
		a.free()
	}), raw, selector, waiting}, nil
}

var heldMessages = statusMessages{
	ErrInvalid:  fmt.Sprintf("a held pick has at most %d candidates, and is no hedge", C.KVSCHED_MAX_HELD_CANDIDATES),
	ErrNotFound: "every candidate is tried or unknown",
	ErrLimit:    "MaxLength requests are held",
}

// Push holds a value until a replica can take it.
func (h *Held[T]) Push(value T, pick Pick) (key Key, err error) {
	candidates, tried, pickKey := pick.slices()
	err = h.exclusive(func() error {
		key, err = h.waiting.add(value, C.kvsched_held_request{}, func(request *C.kvsched_held_request) error {
			return heldMessages.check(C.shim_held_push(h.raw, request, pick.toC(), candidates, tried, pickKey))
		})
		return err
	})
	return key, err
}

var heldPopMessages = statusMessages{ErrNotFound: "the request's replicas have all drained or left"}

// Pop gives a value to send now with its ticket or, with ErrNotFound, one whose replicas have all
// gone. Call it until ErrAgain after each push, cancel, finished ticket and change of replicas.
func (h *Held[T]) Pop(now time.Duration) (value T, ticket *Ticket, err error) {
	err = h.exclusive(func() error {
		var request *C.kvsched_held_request
		var raw C.kvsched_ticket
		status := C.kvsched_held_pop(h.raw, nanos(now), &request, &raw)
		if status == C.KVSCHED_OK {
			ticket = &Ticket{selector: h.selector, raw: raw}
		}
		value, _ = h.waiting.take(request)
		return heldPopMessages.check(status)
	})
	return value, ticket, err
}

// Cancel takes a value back. It gives ErrStale if that has left already.
func (h *Held[T]) Cancel(key Key) (T, error) {
	return h.waiting.cancel(h.handle, key, func(request *C.kvsched_held_request) C.kvsched_status {
		return C.kvsched_held_cancel(h.raw, request)
	})
}

// Stats gives the figures of the requests that were held.
func (h *Held[T]) Stats() (*Stats, error) {
	return h.stats(func(out unsafe.Pointer) {
		C.kvsched_held_stats(h.raw, (*C.kvsched_held_counters)(out), statsSize)
	})
}

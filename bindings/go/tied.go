package kvsched

// #include "shim.h"
import "C"

import (
	"time"
	"unsafe"
)

// TiedOptions says how long later copies hold back.
type TiedOptions struct {
	Queue    *QueueOptions
	Stagger  time.Duration `option:"stagger"` // about a round trip between servers
	MaxIDs   uint64        `option:"max_ids"` // sizes the tables of queued and started ids
	Settings Settings
	_        struct{}
}

// Tied is a [Queue] for reads that wait at all their replicas at once. The server that starts a copy
// tells the others, which drop theirs. A lost notice makes the read run twice.
type Tied[T any] struct {
	server[T]
	raw *C.kvsched_tied
}

// NewTied makes an empty queue.
func NewTied[T any](options *TiedOptions) (*Tied[T], error) {
	var a arena
	defer a.free()
	var c C.kvsched_tied_options
	C.kvsched_tied_options_init(&c, C.sizeof_kvsched_tied_options)
	configure(&a, &c.base, orZero(options))
	queue := orZero(orZero(options).Queue).toC(&a)
	var raw *C.kvsched_tied
	if err := a.call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_tied_create(&c, queue, &raw, e)
	}); err != nil {
		return nil, err
	}
	t := &Tied[T]{raw: raw}
	t.push = func(r *C.kvsched_request, now C.uint64_t) C.kvsched_status { return C.kvsched_tied_push(raw, r, now) }
	t.cancel = func(r *C.kvsched_request) C.kvsched_status { return C.kvsched_tied_cancel(raw, r) }
	t.finish = func(r *C.kvsched_request, now C.uint64_t, f *C.kvsched_feedback) C.kvsched_status {
		return C.kvsched_tied_finish(raw, r, now, f)
	}
	t.initHandle(func() { C.kvsched_tied_destroy(raw) })
	return t, nil
}

// Pop is as [Queue.Pop]. With ErrAgain, wake is when to call again if nothing arrives, or [Never].
func (t *Tied[T]) Pop(now time.Duration) (popped *Popped[T], wake time.Duration, err error) {
	wakeNs := C.uint64_t(C.KVSCHED_NEVER)
	popped, err = t.pop(func(out **C.kvsched_request) C.kvsched_status {
		return C.kvsched_tied_pop(t.raw, nanos(now), out, &wakeNs)
	})
	return popped, duration(wakeNs), err
}

// PeerStarted takes a peer's notice, and gives our copy's value if that was waiting.
func (t *Tied[T]) PeerStarted(id, peerRank uint64) (value T, dropped bool, err error) {
	dropped, err = query(t.handle, func() bool {
		cRequest := C.kvsched_tied_peer_started(t.raw, C.uint64_t(id), C.uint64_t(peerRank))
		value, _ = t.waiting.take(cRequest)
		return cRequest != nil
	})
	return value, dropped, err
}

// Stats gives the queue's figures.
func (t *Tied[T]) Stats() (*Stats, error) {
	return t.stats(func(out unsafe.Pointer) {
		C.kvsched_tied_stats(t.raw, (*C.kvsched_tied_counters)(out), statsSize)
	})
}

package kvsched

// #include "shim.h"
import "C"

import (
	"context"
	"sync"
	"time"
	"unsafe"
)

// waiters blocks goroutines on the queues of a stabilizer or a tenant scheduler. One timer polls
// for them all, and runs only while some wait.
type waiters struct {
	owner    *handle
	submit   func(*C.kvsched_io, C.uint64_t) C.kvsched_status
	poll     func(now C.uint64_t, next *C.uint64_t) *C.kvsched_io
	cancel   func(*C.kvsched_io)
	complete func(*C.kvsched_io) // nil for a stabilizer, which doesn't track I/O in flight

	mutex  sync.Mutex                      // guards the fields below, and every poll
	queued map[*C.kvsched_io]chan struct{} // closed when the request is granted or cancelled
	timer  *time.Timer
}

var ioMessages = statusMessages{
	ErrInvalid:   "the I/O's priority, op or job is unknown",
	ErrNotFound:  "no tenant has that id",
	ErrLimit:     "the I/O is larger than the bucket, and must pass in pieces",
	ErrCancelled: "the I/O's tenant was removed, or its scheduler closed",
}

// do calls send for each piece of an I/O as it is granted.
func (w *waiters) do(ctx context.Context, request C.kvsched_io, send func(offset, size uint64) error) error {
	return w.owner.shared(func() error {
		io := copyToC(request)
		defer C.free(unsafe.Pointer(io))
		for {
			if err := w.acquire(ctx, io); err != nil {
				return err
			}
			if err := w.sendPiece(io, send); err != nil {
				return err
			}
			if io.sent_bytes += io.granted_bytes; io.sent_bytes >= io.size_bytes {
				return nil
			}
		}
	})
}

func (w *waiters) sendPiece(io *C.kvsched_io, send func(offset, size uint64) error) error {
	if w.complete != nil {
		defer w.update(func() { w.complete(io) })
	}
	return catchPanic(func() error { return send(uint64(io.sent_bytes), uint64(io.granted_bytes)) })
}

func (w *waiters) acquire(ctx context.Context, io *C.kvsched_io) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	var status C.kvsched_status
	var woken chan struct{}
	w.update(func() {
		if status = w.submit(io, nanos(Now())); status == C.KVSCHED_AGAIN {
			woken = make(chan struct{})
			w.queued[io] = woken
		}
	})
	if woken != nil {
		select {
		case <-woken:
		case <-ctx.Done():
			if w.cancelWait(io) {
				return ctx.Err()
			}
		}
		status = io.status
	}
	if status == C.KVSCHED_CANCELLED && w.owner.state.Load()&closedBit != 0 {
		return ErrClosed
	}
	return ioMessages.check(status)
}

// cancelWait returns false if the scheduler has already handed the request back. Its tokens may
// then be spent, so the caller goes on with it.
func (w *waiters) cancelWait(io *C.kvsched_io) (cancelled bool) {
	w.update(func() {
		if _, cancelled = w.queued[io]; cancelled {
			delete(w.queued, io)
			w.cancel(io)
		}
	})
	return cancelled
}

// update runs a change that may unblock waiters. It then wakes those that are granted or cancelled,
// and sets the timer for the rest.
func (w *waiters) update(change func()) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	change()
	if w.timer != nil {
		w.timer.Stop()
		w.timer = nil
	}
	for len(w.queued) > 0 {
		var next C.uint64_t
		io := w.poll(nanos(Now()), &next)
		if io == nil {
			// The timer needs no reference to the object: each waiter holds one, and without
			// waiters update doesn't call the library.
			w.timer = time.AfterFunc(duration(next)-Now(), func() { w.update(func() {}) })
			return
		}
		close(w.queued[io])
		delete(w.queued, io)
	}
}

// tryUpdate is like update, for a change that may fail and a caller that holds no reference yet.
func (w *waiters) tryUpdate(change func() error) error {
	return w.owner.shared(func() (err error) {
		w.update(func() { err = change() })
		return err
	})
}

// close marks the handle closed before it closes the scheduler, so that the waiters that this
// wakes report ErrClosed.
func (w *waiters) close(closeScheduler func()) error {
	if w.owner.addToStateIfOpen(closedBit + oneRef) {
		w.update(closeScheduler)
		w.owner.release()
	}
	return nil
}

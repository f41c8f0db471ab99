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
	complete func(*C.kvsched_io) // nil if grants need no end

	mutex  sync.Mutex
	queued map[*C.kvsched_io]chan struct{}
	timer  *time.Timer
}

var ioCauses = causes{
	ErrInvalid:   "the I/O's priority, op or job is unknown",
	ErrNotFound:  "no tenant has that id",
	ErrLimit:     "the I/O is larger than the bucket, and must pass in pieces",
	ErrCancelled: "the I/O's tenant was removed, or its scheduler closed",
}

// do calls send for each piece of an I/O as it is granted.
func (w *waiters) do(ctx context.Context, request C.kvsched_io, send func(offset, size uint64) error) error {
	return w.owner.shared(func() error {
		io := inC(request)
		defer C.free(unsafe.Pointer(io))
		for {
			if err := w.acquire(ctx, io); err != nil {
				return err
			}
			if err := w.use(io, send); err != nil {
				return err
			}
			if io.sent_bytes += io.granted_bytes; io.sent_bytes >= io.size_bytes {
				return nil
			}
		}
	})
}

func (w *waiters) use(io *C.kvsched_io, send func(offset, size uint64) error) error {
	if w.complete != nil {
		defer w.change(func() { w.complete(io) })
	}
	return protect(func() error { return send(uint64(io.sent_bytes), uint64(io.granted_bytes)) })
}

func (w *waiters) acquire(ctx context.Context, io *C.kvsched_io) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	var status C.kvsched_status
	var back chan struct{}
	w.change(func() {
		if status = w.submit(io, nanos(Now())); status == C.KVSCHED_AGAIN {
			back = make(chan struct{})
			w.queued[io] = back
		}
	})
	if back != nil {
		select {
		case <-back:
		case <-ctx.Done():
			if w.withdraw(io) {
				return ctx.Err()
			}
		}
		status = io.status
	}
	if status == C.KVSCHED_CANCELLED && w.owner.state.Load()&closedBit != 0 {
		return ErrClosed
	}
	return ioCauses.check(status)
}

// withdraw is false if the request was handed back first. Its tokens are then spent, so it goes on.
func (w *waiters) withdraw(io *C.kvsched_io) (withdrawn bool) {
	w.change(func() {
		if _, withdrawn = w.queued[io]; withdrawn {
			delete(w.queued, io)
			w.cancel(io)
		}
	})
	return withdrawn
}

// change runs something that may let waiters go, and then wakes those whose turn has come.
func (w *waiters) change(change func()) {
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
			// A waiter keeps the object alive, and with none the timer touches nothing of it.
			w.timer = time.AfterFunc(duration(next)-Now(), func() { w.change(func() {}) })
			return
		}
		close(w.queued[io])
		delete(w.queued, io)
	}
}

// changed is change for a call from outside, which may fail.
func (w *waiters) changed(change func() error) error {
	return w.owner.shared(func() (err error) {
		w.change(func() { err = change() })
		return err
	})
}

// close closes the owner first, so that the waiters that refuse wakes report ErrClosed.
func (w *waiters) close(refuse func()) error {
	if w.owner.addIfOpen(closedBit + oneUser) {
		w.change(refuse)
		w.owner.leave()
	}
	return nil
}

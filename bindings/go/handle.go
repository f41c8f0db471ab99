package kvsched

// #include "shim.h"
import "C"

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// A handle's state is one word, so that both parts change atomically: the lowest bit says that it
// is closed, and the other bits count its references.
const (
	closedBit = 1
	oneRef    = 2
)

// handle counts the references to a C object, and destroys the object once it is closed and the
// last reference is released. Close therefore never waits, and is safe from a callback.
type handle struct {
	state          atomic.Int64
	destroy        func()
	mutex          sync.Mutex     // for calls that the library doesn't let threads share
	callbackThread atomic.Uintptr // the thread that is running callbacks, or 0
}

// newHandle makes an open handle, which the garbage collector closes if the host doesn't. destroy
// must not refer to the handle's owner, or the owner would never be collected.
func newHandle(destroy func()) *handle {
	h := &handle{destroy: destroy}
	runtime.SetFinalizer(h, (*handle).Close)
	return h
}

// Close frees the object once no call is using it. It always returns nil.
func (h *handle) Close() error {
	if h.addToStateIfOpen(closedBit + oneRef) {
		h.release()
	}
	return nil
}

func (h *handle) addToStateIfOpen(amount int64) bool {
	for h != nil {
		state := h.state.Load()
		if state&closedBit != 0 {
			break
		}
		if h.state.CompareAndSwap(state, state+amount) {
			return true
		}
	}
	return false
}

// retain takes a reference, unless the handle is closed or the call comes from its own callback.
func (h *handle) retain() error {
	if !h.addToStateIfOpen(oneRef) {
		return ErrClosed
	}
	if h.callbackThread.Load() != 0 && h.inOwnCallback() {
		h.release()
		return failf(ErrRefused, "this callback may not call the object that runs it")
	}
	return nil
}

// inOwnCallback locks the goroutine to its thread for the comparison. Otherwise another goroutine
// could take over the thread and record it as callbackThread in between.
func (h *handle) inOwnCallback() bool {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	return h.callbackThread.Load() == uintptr(C.shim_thread())
}

func (h *handle) release() {
	if h.state.Add(-oneRef) == closedBit {
		h.destroy()
	}
}

// shared runs use while holding a reference, so that the object can't be destroyed meanwhile.
func (h *handle) shared(use func() error) error {
	if err := h.retain(); err != nil {
		return err
	}
	defer h.release()
	return use()
}

// exclusive is like shared, but also holds the mutex.
func (h *handle) exclusive(use func() error) error {
	return h.shared(func() error {
		h.mutex.Lock()
		defer h.mutex.Unlock()
		return use()
	})
}

// withCallbacks is like exclusive, for a call that runs callbacks. If one of them calls this
// object, it gets ErrRefused instead of deadlocking on the mutex.
func (h *handle) withCallbacks(use func() error) error {
	return h.exclusive(func() error {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		h.callbackThread.Store(uintptr(C.shim_thread()))
		defer h.callbackThread.Store(0)
		return use()
	})
}

// call makes one exclusive call of the library.
func (h *handle) call(function func(*C.kvsched_error) C.kvsched_status) error {
	return h.exclusive(func() error { return call(function) })
}

// query returns the result of an exclusive call that can't fail.
func query[T any](h *handle, get func() T) (result T, err error) {
	err = h.exclusive(func() error {
		result = get()
		return nil
	})
	return result, err
}

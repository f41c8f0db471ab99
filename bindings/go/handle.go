package kvsched

// #include "shim.h"
import "C"

import (
	"runtime"
	"sync"
	"sync/atomic"
)

const (
	closedBit = 1
	oneUser   = 2
)

// handle counts the users of a C object, and destroys it when it is closed and the last has left.
// Close therefore never waits, and is safe from a callback.
type handle struct {
	state   atomic.Int64
	destroy func()
	mutex   sync.Mutex     // for calls that the library doesn't let threads share
	caller  atomic.Uintptr // the thread that is running callbacks, or 0
}

// newHandle's destroy must not refer to the handle's owner, or that would never be collected.
func newHandle(destroy func()) *handle {
	h := &handle{destroy: destroy}
	runtime.SetFinalizer(h, (*handle).Close)
	return h
}

// Close frees the object once no call is using it. It always returns nil.
func (h *handle) Close() error {
	if h.addIfOpen(closedBit + oneUser) {
		h.leave()
	}
	return nil
}

func (h *handle) addIfOpen(amount int64) bool {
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

func (h *handle) enter() error {
	if !h.addIfOpen(oneUser) {
		return ErrClosed
	}
	if h.caller.Load() != 0 && h.inOwnCallback() {
		h.leave()
		return failf(ErrRefused, "this callback may not call the object that runs it")
	}
	return nil
}

// While this goroutine holds its thread, no other can have marked that thread as the caller.
func (h *handle) inOwnCallback() bool {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	return h.caller.Load() == uintptr(C.shim_thread())
}

func (h *handle) leave() {
	if h.state.Add(-oneUser) == closedBit {
		h.destroy()
	}
}

// shared runs use while the object can't be destroyed.
func (h *handle) shared(use func() error) error {
	if err := h.enter(); err != nil {
		return err
	}
	defer h.leave()
	return use()
}

// exclusive is shared, for one goroutine at a time.
func (h *handle) exclusive(use func() error) error {
	return h.shared(func() error {
		h.mutex.Lock()
		defer h.mutex.Unlock()
		return use()
	})
}

// withCallbacks is exclusive, and refuses the calls back in that would deadlock.
func (h *handle) withCallbacks(use func() error) error {
	return h.exclusive(func() error {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		h.caller.Store(uintptr(C.shim_thread()))
		defer h.caller.Store(0)
		return use()
	})
}

// call makes one exclusive call of the library.
func (h *handle) call(function func(*C.kvsched_error) C.kvsched_status) error {
	return h.exclusive(func() error { return call(function) })
}

// read gives the result of an exclusive call that can't fail.
func read[T any](h *handle, get func() T) (result T, err error) {
	err = h.exclusive(func() error {
		result = get()
		return nil
	})
	return result, err
}

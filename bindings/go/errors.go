package kvsched

// #include "shim.h"
import "C"

import (
	"errors"
	"fmt"
	"runtime/debug"
)

// Status is a kind of failure. Test for one with [errors.Is].
type Status int

// The kinds of failure.
const (
	ErrInvalid     Status = C.KVSCHED_INVALID     // an argument or an input is wrong
	ErrNoMemory    Status = C.KVSCHED_NO_MEMORY   // the allocator refused
	ErrNotFound    Status = C.KVSCHED_NOT_FOUND   // nothing has that id or name
	ErrExists      Status = C.KVSCHED_EXISTS      // that id is taken
	ErrLimit       Status = C.KVSCHED_LIMIT       // a bound or a budget would be passed
	ErrRefused     Status = C.KVSCHED_REFUSED     // not allowed in the present state
	ErrAgain       Status = C.KVSCHED_AGAIN       // nothing to give now; ask later
	ErrStale       Status = C.KVSCHED_STALE       // already ended, or overtaken
	ErrCancelled   Status = C.KVSCHED_CANCELLED   // the request was called off
	ErrTimedOut    Status = C.KVSCHED_TIMED_OUT   // its deadline came
	ErrUnsupported Status = C.KVSCHED_UNSUPPORTED // written for a newer release
	ErrHostFailed  Status = C.KVSCHED_HOST_FAILED // a callback failed
)

// ErrClosed is the result of using an object after its Close.
var ErrClosed = errors.New("kvsched: closed")

func (s Status) Error() string {
	return "kvsched: " + C.GoString(C.kvsched_status_text(C.kvsched_status(s)))
}

// Error is a failure whose message names the field and the value at fault.
type Error struct {
	Status  Status
	Message string
	_       struct{}
}

func (e *Error) Error() string { return "kvsched: " + e.Message }

// Unwrap gives the Status.
func (e *Error) Unwrap() error { return e.Status }

// PanicError holds what a callback panicked with.
type PanicError struct {
	Value any
	Stack []byte
	_     struct{}
}

func (e *PanicError) Error() string { return fmt.Sprint("kvsched: a callback panicked: ", e.Value) }

// Unwrap gives ErrHostFailed.
func (e *PanicError) Unwrap() error { return ErrHostFailed }

// catchPanic turns a panic into an error. Unwinding through the library could leave a lock held.
func catchPanic(callback func() error) (err error) {
	returned := false // recover() can't tell panic(nil) from no panic
	defer func() {
		if !returned {
			err = &PanicError{Value: recover(), Stack: debug.Stack()}
		}
	}()
	err = callback()
	returned = true
	return err
}

func failf(status Status, format string, arguments ...any) error {
	return &Error{Status: status, Message: fmt.Sprintf(format, arguments...)}
}

// call runs a function of the library that describes its failures in a kvsched_error.
func call(function func(*C.kvsched_error) C.kvsched_status) error {
	var cause C.kvsched_error
	if status := function(&cause); status != C.KVSCHED_OK {
		return &Error{Status: Status(status), Message: C.GoString(&cause.message[0])}
	}
	return nil
}

// statusMessages explains the failures of a per-request call, for which the library returns only
// a status.
type statusMessages map[Status]string

func (m statusMessages) check(status C.kvsched_status) error {
	if status == C.KVSCHED_OK {
		return nil
	}
	if message, known := m[Status(status)]; known {
		return &Error{Status: Status(status), Message: message}
	}
	return Status(status)
}

func check(status C.kvsched_status) error { return statusMessages(nil).check(status) }

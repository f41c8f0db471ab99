package kvsched

// #include "shim.h"
import "C"

import (
	"bytes"
	"runtime/cgo"
	"strings"
	"unsafe"
)

// arena keeps what the library may point at: C memory, handles of Go values, and other objects.
type arena struct {
	blocks  []unsafe.Pointer
	handles []cgo.Handle
	objects []*handle
	err     error // the first value that C can't take
}

func (a *arena) free() {
	for _, block := range a.blocks {
		C.free(block)
	}
	for _, h := range a.handles {
		h.Delete()
	}
	for _, object := range a.objects {
		object.leave()
	}
}

// borrow keeps an object from being destroyed, even if it is closed.
func (a *arena) borrow(object *handle) {
	if err := object.enter(); err != nil {
		a.fail(err)
	} else {
		a.objects = append(a.objects, object)
	}
}

func (a *arena) fail(err error) {
	if a.err == nil {
		a.err = err
	}
}

// call makes a call of the library, unless one of its arguments couldn't be converted.
func (a *arena) call(function func(*C.kvsched_error) C.kvsched_status) error {
	if a.err != nil {
		return a.err
	}
	return call(function)
}

// create is call for a constructor whose object will own the arena.
func (a *arena) create(function func(*C.kvsched_error) C.kvsched_status) error {
	err := a.call(function)
	if err != nil {
		a.free()
	}
	return err
}

func (a *arena) own(block unsafe.Pointer) unsafe.Pointer {
	a.blocks = append(a.blocks, block)
	return block
}

// text gives NULL for an empty string.
func (a *arena) text(field, value string) *C.char {
	if value == "" {
		return nil
	}
	if strings.ContainsRune(value, 0) {
		a.fail(failf(ErrInvalid, "%s: %q holds a NUL byte", field, value))
	}
	return (*C.char)(a.own(unsafe.Pointer(C.CString(value))))
}

// context gives a pointer that a callback turns back into value with fromContext.
func (a *arena) context(value any) unsafe.Pointer {
	h := cgo.NewHandle(value)
	a.handles = append(a.handles, h)
	return unsafe.Pointer(place(a, h))
}

func fromContext[T any](context unsafe.Pointer) T {
	return (*cgo.Handle)(context).Value().(T)
}

// inC copies value to C memory, which the caller frees.
func inC[T any](value T) *T {
	size := unsafe.Sizeof(value)
	return (*T)(C.CBytes(unsafe.Slice((*byte)(unsafe.Pointer(&value)), size)))
}

func place[T any](a *arena, value T) *T {
	return (*T)(a.own(unsafe.Pointer(inC(value))))
}

func placeAll[T any](a *arena, values []T) unsafe.Pointer {
	if len(values) == 0 {
		return nil
	}
	size := len(values) * int(unsafe.Sizeof(values[0]))
	return a.own(C.CBytes(unsafe.Slice((*byte)(first(values)), size)))
}

func first[T any](values []T) unsafe.Pointer {
	if len(values) == 0 {
		return nil
	}
	return unsafe.Pointer(&values[0])
}

// hook is how cgo spells a pointer to a C function.
type hook = *[0]byte

// writer is a function of the library that writes text or messages.
type writer func(C.kvsched_write_fn, unsafe.Pointer, *C.kvsched_error) C.kvsched_status

// collect gives the pieces that a function of the library writes. They are handed on only after it
// has returned, so no code of the host's runs under the library's locks.
func collect(function writer) ([][]byte, error) {
	var a arena
	defer a.free()
	var pieces [][]byte
	err := call(func(e *C.kvsched_error) C.kvsched_status {
		return function(hook(C.kvschedGoWrite), a.context(&pieces), e)
	})
	return pieces, err
}

func collectText(function writer) ([]byte, error) {
	pieces, err := collect(function)
	return bytes.Join(pieces, nil), err
}

// marshal gives the text that an exclusive call writes.
func (h *handle) marshal(function writer) (text []byte, err error) {
	err = h.exclusive(func() error {
		text, err = collectText(function)
		return err
	})
	return text, err
}

//export kvschedGoWrite
func kvschedGoWrite(context unsafe.Pointer, text *C.char, size C.size_t) C.bool {
	pieces := fromContext[*[][]byte](context)
	*pieces = append(*pieces, C.GoBytes(unsafe.Pointer(text), C.int(size)))
	return true
}

package kvsched

// #include "shim.h"
import "C"

import (
	"bytes"
	"runtime/cgo"
	"strings"
	"unsafe"
)

// arena owns what the library may point at, and frees it all together: C memory, handles of Go
// values, and references to other objects.
type arena struct {
	blocks  []unsafe.Pointer
	handles []cgo.Handle
	objects []*handle
	err     error // why the first argument that couldn't be converted to C failed
}

func (a *arena) free() {
	for _, block := range a.blocks {
		C.free(block)
	}
	for _, h := range a.handles {
		h.Delete()
	}
	for _, object := range a.objects {
		object.release()
	}
}

// borrow keeps an object from being destroyed, even if it is closed.
func (a *arena) borrow(object *handle) {
	if err := object.retain(); err != nil {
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

// create is like call, for a constructor. On success the new object owns the arena, and on failure
// the arena is freed.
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

// text copies a string to C memory. An empty string becomes NULL.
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
	return unsafe.Pointer(arenaCopy(a, h))
}

func fromContext[T any](context unsafe.Pointer) T {
	return (*cgo.Handle)(context).Value().(T)
}

// copyToC copies value to C memory, which the caller frees.
func copyToC[T any](value T) *T {
	size := unsafe.Sizeof(value)
	return (*T)(C.CBytes(unsafe.Slice((*byte)(unsafe.Pointer(&value)), size)))
}

func arenaCopy[T any](a *arena, value T) *T {
	return (*T)(a.own(unsafe.Pointer(copyToC(value))))
}

func arenaCopySlice[T any](a *arena, values []T) unsafe.Pointer {
	if len(values) == 0 {
		return nil
	}
	size := len(values) * int(unsafe.Sizeof(values[0]))
	return a.own(C.CBytes(unsafe.Slice((*byte)(dataPointer(values)), size)))
}

// dataPointer returns the address of a slice's first element, or nil if it is empty.
func dataPointer[T any](values []T) unsafe.Pointer {
	if len(values) == 0 {
		return nil
	}
	return unsafe.Pointer(&values[0])
}

// cFunction is cgo's type for a pointer to a C function.
type cFunction = *[0]byte

// writerFunc is a function of the library that writes text or messages.
type writerFunc func(C.kvsched_write_fn, unsafe.Pointer, *C.kvsched_error) C.kvsched_status

// collectWrites returns the pieces that a function of the library writes. They are buffered until
// it has returned, so that none of the host's code runs under the library's locks.
func collectWrites(function writerFunc) ([][]byte, error) {
	var a arena
	defer a.free()
	var pieces [][]byte
	err := call(func(e *C.kvsched_error) C.kvsched_status {
		return function(cFunction(C.kvschedGoWrite), a.context(&pieces), e)
	})
	return pieces, err
}

func collectText(function writerFunc) ([]byte, error) {
	pieces, err := collectWrites(function)
	return bytes.Join(pieces, nil), err
}

// marshal gives the text that an exclusive call writes.
func (h *handle) marshal(function writerFunc) (text []byte, err error) {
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

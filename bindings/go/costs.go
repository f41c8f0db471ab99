package kvsched

// #include "shim.h"
import "C"

import (
	"time"
	"unsafe"
)

// Direction says whether an I/O reads or writes.
type Direction int

// The directions.
const (
	Read  Direction = C.KVSCHED_IO_READ
	Write Direction = C.KVSCHED_IO_WRITE
)

// Costs prices a device's I/O in Virtual IOPs. The fastest I/O measured costs 1.
type Costs struct {
	*handle
	raw *C.kvsched_costs
}

// NewCosts makes an empty model.
func NewCosts() (*Costs, error) {
	var raw *C.kvsched_costs
	if err := call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_costs_create(nil, &raw, e)
	}); err != nil {
		return nil, err
	}
	return &Costs{newHandle(func() { C.kvsched_costs_destroy(raw) }), raw}, nil
}

// Throughput is what a device sustained under one load. Leave the half that it lacked 0.
type Throughput struct {
	ReadBytes, WriteBytes uint64 // of one I/O
	ReadIOPS, WriteIOPS   float64
	_                     struct{}
}

// Add takes one measurement.
func (c *Costs) Add(measured Throughput) error {
	raw := C.kvsched_throughput{struct_size: C.sizeof_kvsched_throughput,
		read_bytes: C.uint64_t(measured.ReadBytes), write_bytes: C.uint64_t(measured.WriteBytes),
		read_iops: C.double(measured.ReadIOPS), write_iops: C.double(measured.WriteIOPS)}
	return c.call(func(e *C.kvsched_error) C.kvsched_status { return C.kvsched_costs_add(c.raw, &raw, e) })
}

// ReadFio adds every run in fio's JSON output, and warns of those that may mislead. The burst is
// how much of its rate the device saves up while idle: a second on a cloud volume.
func (c *Costs) ReadFio(json []byte, burst time.Duration) (warnings []string, err error) {
	var a arena
	defer a.free()
	settings := C.kvsched_fio_settings{struct_size: C.sizeof_kvsched_fio_settings,
		burst_ns: nanos(burst), warn: cFunction(C.kvschedGoWarn), context: a.context(&warnings)}
	err = c.call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_costs_read_fio(c.raw, dataPointer(json), C.size_t(len(json)), &settings, e)
	})
	return warnings, err
}

//export kvschedGoWarn
func kvschedGoWarn(context unsafe.Pointer, message *C.char) {
	warnings := fromContext[*[]string](context)
	*warnings = append(*warnings, C.GoString(message))
}

// ReadJSON replaces the model with one that `kvsched calibrate --format json` wrote.
func (c *Costs) ReadJSON(json []byte) error {
	return c.call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_costs_read_json(c.raw, dataPointer(json), C.size_t(len(json)), e)
	})
}

// MarshalJSON gives the model as ReadJSON takes it.
func (c *Costs) MarshalJSON() ([]byte, error) {
	return c.marshal(func(write C.kvsched_write_fn, context unsafe.Pointer, e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_costs_write_json(c.raw, write, context, e)
	})
}

// VOPs gives the cost of one I/O.
func (c *Costs) VOPs(direction Direction, sizeBytes uint64) (float64, error) {
	if direction != Read && direction != Write {
		return 0, failf(ErrInvalid, "direction %d is unknown", direction)
	}
	return query(c.handle, func() float64 {
		return float64(C.kvsched_costs_vops(c.raw, C.kvsched_io_op(direction), C.uint64_t(sizeBytes)))
	})
}

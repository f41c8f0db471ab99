package kvsched

// #include "shim.h"
import "C"

import (
	"bytes"
	"time"
	"unsafe"
)

// Access is the kind of a request.
type Access int

// The kinds of request.
const (
	AccessRead  Access = C.KVSCHED_ACCESS_READ
	AccessWrite Access = C.KVSCHED_ACCESS_WRITE
	AccessMiss  Access = C.KVSCHED_ACCESS_MISS // a read that found no such key
	AccessScan  Access = C.KVSCHED_ACCESS_SCAN
)

// The two dimensions that the splitter and the monitor derive from requests.
const (
	DimensionCPU = C.KVSCHED_DIMENSION_CPU
	DimensionIO  = C.KVSCHED_DIMENSION_IO
)

// SplitterOptions says how to sample, and how keys are ordered.
type SplitterOptions struct {
	Window      time.Duration `option:"window"` // how long to sample
	MaxSamples  uint64        `option:"max_samples"`
	MaxKeyBytes uint64        `option:"max_key_bytes"`
	MinRequests uint64        `option:"min_requests"`  // fewer say too little to split on
	WriteCost   float64       `option:"write_cost"`    // the CPU of a write, in reads
	WriteIOCost float64       `option:"write_io_cost"` // the I/O of a byte written, in bytes read
	MaxCrossing float64       `option:"max_crossing"`  // the share that scans may carry across
	Seed        uint64        `option:"seed"`
	Settings    Settings

	// Compare orders keys; nil is bytes.Compare. Align moves a key back to a safe boundary, such as
	// the start of its row. Neither may call the splitter.
	Compare func(a, b []byte) int
	Align   func(key []byte) []byte
	_       struct{}
}

type keyHooks struct {
	firstFailure
	compare func(a, b []byte) int
	align   func(key []byte) []byte
}

// Keys are copied, as a callback might keep one.
//
//export kvschedGoCompare
func kvschedGoCompare(context, a unsafe.Pointer, aSize C.size_t, b unsafe.Pointer, bSize C.size_t) C.int {
	hooks, left, right := fromContext[*keyHooks](context), C.GoBytes(a, C.int(aSize)), C.GoBytes(b, C.int(bSize))
	order := bytes.Compare(left, right)
	hooks.run(func() error {
		order = hooks.compare(left, right)
		return nil
	})
	switch {
	case order < 0:
		return -1
	case order > 0:
		return 1
	}
	return 0
}

//export kvschedGoAlign
func kvschedGoAlign(context, key unsafe.Pointer, size, capacity C.size_t) C.size_t {
	hooks := fromContext[*keyHooks](context)
	hooks.run(func() error {
		aligned := hooks.align(C.GoBytes(key, C.int(size)))
		if len(aligned) > int(capacity) {
			return failf(ErrHostFailed, "Align gave %d bytes, and MaxKeyBytes is %d", len(aligned), capacity)
		}
		size = C.size_t(copy(unsafe.Slice((*byte)(key), capacity), aligned))
		return nil
	})
	return size
}

// Splitter finds the key that divides a region's load in a wanted ratio. A node needs one.
type Splitter struct {
	*handle
	raw   *C.kvsched_splitter
	hooks *keyHooks
}

// NewSplitter makes a splitter, with all the memory that it will need.
func NewSplitter(options *SplitterOptions) (*Splitter, error) {
	o, a := orZero(options), new(arena)
	hooks := &keyHooks{compare: o.Compare, align: o.Align}
	var c C.kvsched_splitter_options
	C.kvsched_splitter_options_init(&c, C.sizeof_kvsched_splitter_options)
	configure(a, &c.base, o)
	c.context = a.context(hooks)
	if o.Compare != nil {
		c.compare = cFunction(C.kvschedGoCompare)
	}
	if o.Align != nil {
		c.align = cFunction(C.kvschedGoAlign)
	}
	var raw *C.kvsched_splitter
	if err := a.create(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_splitter_create(&c, &raw, e)
	}); err != nil {
		return nil, err
	}
	return &Splitter{newHandle(func() { C.kvsched_splitter_destroy(raw); a.free() }), raw, hooks}, nil
}

// Start begins to look for the key below which lies that share of a region's load, and says when
// to call Finish. It abandons any sampling under way.
func (s *Splitter) Start(region uint64, dimension int, share float64, now time.Duration) (time.Duration, error) {
	var deadline C.uint64_t
	err := s.call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_splitter_start(s.raw, C.uint64_t(region), C.size_t(dimension),
			C.double(share), nanos(now), &deadline, e)
	})
	return duration(deadline), err
}

// Record notes one request. Only a scan has an endKey, the first key that it didn't read. Once the
// splitter is closed, it does nothing.
func (s *Splitter) Record(region uint64, access Access, key, endKey []byte, sizeBytes uint64) {
	if s.retain() == nil {
		defer s.release()
		C.kvsched_splitter_record(s.raw, C.uint64_t(region), C.kvsched_access(access), dataPointer(key),
			C.size_t(len(key)), dataPointer(endKey), C.size_t(len(endKey)), C.uint64_t(sizeBytes))
	}
}

// Verdict says whether a split would help.
type Verdict int

// The verdicts.
const (
	VerdictFound       Verdict = C.KVSCHED_SPLIT_FOUND
	VerdictFewRequests Verdict = C.KVSCHED_SPLIT_FEW_REQUESTS
	VerdictHotKey      Verdict = C.KVSCHED_SPLIT_HOT_KEY
	VerdictWideScans   Verdict = C.KVSCHED_SPLIT_WIDE_SCANS
	VerdictAbsentKeys  Verdict = C.KVSCHED_SPLIT_ABSENT_KEYS
	VerdictLongKeys    Verdict = C.KVSCHED_SPLIT_LONG_KEYS
)

// Split is what sampling found.
type Split struct {
	Region   uint64
	Verdict  Verdict
	Reason   string  // the verdict in words
	Key      []byte  // the first of the upper part or, for VerdictHotKey, the hot key
	Share    float64 // of the load, below the key
	Crossing float64 // the share of the load in scans that cross the key
	Requests uint64  // seen while sampling
	_        struct{}
}

// Finish ends the sampling. It gives ErrAgain before the time that Start named. A region that can't
// be split is a verdict, not an error.
func (s *Splitter) Finish(now time.Duration) (split Split, err error) {
	err = s.withCallbacks(func() error {
		var raw C.kvsched_split
		err := s.hooks.takeError(call(func(e *C.kvsched_error) C.kvsched_status {
			return C.kvsched_splitter_finish(s.raw, nanos(now), &raw, C.sizeof_kvsched_split, e)
		}))
		if err == nil {
			split = Split{Region: uint64(raw.region), Verdict: Verdict(raw.verdict),
				Reason: C.GoString(raw.reason), Key: C.GoBytes(raw.key, C.int(raw.key_bytes)),
				Share: float64(raw.share), Crossing: float64(raw.crossing), Requests: uint64(raw.requests)}
		}
		return err
	})
	return split, err
}

// Stats gives the splitter's figures.
func (s *Splitter) Stats() (*Stats, error) {
	return s.stats(func(out unsafe.Pointer) {
		C.kvsched_splitter_stats(s.raw, (*C.kvsched_splitter_counters)(out), statsSize)
	})
}

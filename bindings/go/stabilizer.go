package kvsched

// #include "shim.h"
import "C"

import (
	"context"
	"time"
	"unsafe"
)

// Priority says who waits when tokens are short.
type Priority int

// The priorities.
const (
	PriorityHigh   Priority = C.KVSCHED_IO_HIGH   // the foreground
	PriorityMedium Priority = C.KVSCHED_IO_MEDIUM // compactions of the upper levels
	PriorityLow    Priority = C.KVSCHED_IO_LOW    // deeper compactions, and prefetch
	PriorityUrgent Priority = C.KVSCHED_IO_URGENT // background work that writes depend on
)

// Job is what an I/O is for.
type Job int

// The jobs.
const (
	JobGet        Job = C.KVSCHED_JOB_GET
	JobPut        Job = C.KVSCHED_JOB_PUT // the write-ahead log
	JobFlush      Job = C.KVSCHED_JOB_FLUSH
	JobCompaction Job = C.KVSCHED_JOB_COMPACTION
	JobPrefetch   Job = C.KVSCHED_JOB_PREFETCH
)

// Priority gives the job's priority. The level is the one that a compaction reads from.
func (job Job) Priority(level uint32) Priority {
	return Priority(C.kvsched_io_priority_of(C.kvsched_io_job(job), C.uint32_t(level)))
}

// StabilizerOptions is a volume's contract, and how to share it. Give PaidIOPS or a preset.
type StabilizerOptions struct {
	Volume         string  `option:"volume"`      // gp2, gp3, io1, io2 or azure-premium-v2
	VolumeBytes    uint64  `option:"volume_size"` // gp2 derives its rates from its size
	PaidIOPS       float64 `option:"paid_iops"`
	BandwidthBytes uint64  `option:"bandwidth"` // a second
	IOUnitBytes    uint64  `option:"io_unit"`
	BurstIOPS      float64 `option:"burst_iops"`
	BurstCredits   float64 `option:"burst_credits"`
	BurstBalance   float64 `option:"burst_balance"` // the share of the credits left at the start

	Policy        string        `option:"policy"`         // reserve or windows
	Margin        time.Duration `option:"margin"`         // from a grant until the volume sees it
	PieceBytes    uint64        `option:"piece"`          // also split what is larger than this
	Reserve       float64       `option:"reserve"`        // the share that the background leaves
	Floor         float64       `option:"floor"`          // the share that it always gets, ...
	MaxFloor      float64       `option:"max_floor"`      // ... which rises to this, ...
	DebtTolerance float64       `option:"debt_tolerance"` // ... from this compaction debt on
	Settings      Settings
	_             struct{}
}

func (o *StabilizerOptions) toC(a *arena) *C.kvsched_stabilizer_options {
	var raw C.kvsched_stabilizer_options
	C.kvsched_stabilizer_options_init(&raw, C.sizeof_kvsched_stabilizer_options)
	configure(a, &raw.base, o)
	return &raw
}

// Stabilizer keeps a store's I/O within what a volume was paid for, and chooses who waits.
type Stabilizer struct {
	raw     *C.kvsched_stabilizer
	waiters waiters
}

// NewStabilizer makes a stabilizer whose bucket is full.
func NewStabilizer(options *StabilizerOptions) (*Stabilizer, error) {
	var a arena
	defer a.free()
	c := orZero(options).toC(&a)
	var raw *C.kvsched_stabilizer
	if err := a.call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_stabilizer_create(c, &raw, e)
	}); err != nil {
		return nil, err
	}
	return &Stabilizer{raw, waiters{
		owner:  newHandle(func() { C.kvsched_stabilizer_destroy(raw) }),
		queued: map[*C.kvsched_io]chan struct{}{},
		submit: func(io *C.kvsched_io, now C.uint64_t) C.kvsched_status {
			return C.kvsched_stabilizer_submit(raw, io, now)
		},
		poll:   func(now C.uint64_t, next *C.uint64_t) *C.kvsched_io { return C.kvsched_stabilizer_poll(raw, now, next) },
		cancel: func(io *C.kvsched_io) { C.kvsched_stabilizer_cancel(raw, io) },
	}}, nil
}

// Close wakes all waiters with ErrClosed, and frees the stabilizer once nothing uses it.
func (s *Stabilizer) Close() error {
	return s.waiters.close(func() { C.kvsched_stabilizer_close(s.raw) })
}

// Try takes the tokens for a whole I/O now. With ErrAgain, retry is the earliest that it could
// succeed. ErrLimit means that the I/O needs Do.
func (s *Stabilizer) Try(priority Priority, sizeBytes uint64, now time.Duration) (retry time.Duration, err error) {
	if err := s.waiters.owner.retain(); err != nil {
		return Never, err
	}
	result := C.shim_try(s.raw, C.kvsched_io_priority(priority), C.uint64_t(sizeBytes), nanos(now))
	s.waiters.owner.release()
	return duration(result.retry_ns), ioMessages.check(result.status)
}

// Charge accounts for an I/O that goes regardless, such as a log write.
func (s *Stabilizer) Charge(priority Priority, sizeBytes uint64, now time.Duration) error {
	return s.waiters.owner.shared(func() error {
		return ioMessages.check(C.kvsched_stabilizer_charge(s.raw, C.kvsched_io_priority(priority), C.uint64_t(sizeBytes), nanos(now)))
	})
}

// Do waits for an I/O's tokens, and calls send. An I/O that is larger than the bucket is sent a
// piece at a time. Do stops at send's first error, or when ctx ends.
func (s *Stabilizer) Do(ctx context.Context, priority Priority, sizeBytes uint64, send func(offset, size uint64) error) error {
	if ctx.Err() == nil {
		if _, err := s.Try(priority, sizeBytes, Now()); err == nil {
			return catchPanic(func() error { return send(0, sizeBytes) })
		}
	}
	return s.waiters.do(ctx, C.kvsched_io{size_bytes: C.uint64_t(sizeBytes), priority: C.kvsched_io_priority(priority)}, send)
}

// Wait returns once a whole I/O is paid for. Use Do for one that may be larger than the bucket.
func (s *Stabilizer) Wait(ctx context.Context, priority Priority, sizeBytes uint64) error {
	return s.Do(ctx, priority, sizeBytes, func(_, _ uint64) error { return nil })
}

// Configure replaces the options, for waiters too. The policy can't change.
func (s *Stabilizer) Configure(options *StabilizerOptions, now time.Duration) error {
	var a arena
	defer a.free()
	c := orZero(options).toC(&a)
	return s.waiters.tryUpdate(func() error {
		return a.call(func(e *C.kvsched_error) C.kvsched_status {
			return C.kvsched_stabilizer_configure(s.raw, c, nanos(now), e)
		})
	})
}

var debtMessages = statusMessages{ErrInvalid: "the debt is negative or NaN"}

// SetDebt reports the compaction debt, as a share of what would stall writes.
func (s *Stabilizer) SetDebt(debt float64, now time.Duration) error {
	return s.waiters.tryUpdate(func() error {
		return debtMessages.check(C.kvsched_stabilizer_set_debt(s.raw, C.double(debt), nanos(now)))
	})
}

// Stats gives the stabilizer's figures.
func (s *Stabilizer) Stats() (*Stats, error) {
	return s.waiters.owner.stats(func(out unsafe.Pointer) {
		C.kvsched_stabilizer_stats(s.raw, (*C.kvsched_stabilizer_counters)(out), statsSize)
	})
}

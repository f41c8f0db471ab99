package kvsched

// #include "shim.h"
import "C"

import (
	"time"
	"unsafe"
)

// SelectorOptions chooses the policy, and how replicas' health is judged.
type SelectorOptions struct {
	// adaptive, lor, p2c, peak-ewma, c3, heron, eft, eft-s, ssw, msw or random
	Policy        string        `option:"policy"`
	Seed          uint64        `option:"seed"` // give each coordinator its own
	MaxReplicas   uint64        `option:"max_replicas"`
	Zone          string        `option:"zone"`           // the coordinator's own
	FarPenalty    float64       `option:"far_penalty"`    // multiplies other zones' scores
	EjectFailures uint64        `option:"eject_failures"` // so many in a row eject
	Eject         time.Duration `option:"eject"`          // doubles with each relapse
	MaxEjected    float64       `option:"max_ejected"`    // as a share of the replicas
	SlowStart     time.Duration `option:"slow_start"`
	HedgeBudget   float64       `option:"hedge_budget"`   // hedges for each first attempt
	HedgeQuantile float64       `option:"hedge_quantile"` // of latency, at which to hedge
	Clients       uint64        `option:"clients"`        // how many coordinators share the replicas
	Decay         time.Duration `option:"decay"`          // how fast old measurements fade
	LargeBytes    uint64        `option:"large_bytes"`    // the least size that is large
	LargeKeys     uint64        `option:"large_keys"`     // how many large keys to remember
	Settings      Settings
	_             struct{}
}

// Selector picks the replica that serves each read, and keeps replicas' health.
type Selector struct {
	*handle
	raw *C.kvsched_selector
}

// NewSelector makes a selector with no replicas.
func NewSelector(options *SelectorOptions) (*Selector, error) {
	var a arena
	defer a.free()
	var c C.kvsched_selector_options
	C.kvsched_selector_options_init(&c, C.sizeof_kvsched_selector_options)
	configure(&a, &c.base, orZero(options))
	var raw *C.kvsched_selector
	if err := a.call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_selector_create(&c, &raw, e)
	}); err != nil {
		return nil, err
	}
	return &Selector{newHandle(func() { C.kvsched_selector_destroy(raw) }), raw}, nil
}

// Replica is a server that can be picked. Only its ID is needed.
type Replica struct {
	ID         uint64
	Zone       string
	Weight     float64 // its capacity beside the others'; 0 means 1
	Draining   bool
	TakesLarge bool // eft-s sends large requests only to these
	_          struct{}
}

// SetReplica adds a replica, or changes one and keeps what is known of it.
func (s *Selector) SetReplica(replica Replica, now time.Duration) error {
	var a arena
	defer a.free()
	raw := C.kvsched_replica{struct_size: C.sizeof_kvsched_replica, id: C.uint64_t(replica.ID),
		zone: a.text("zone", replica.Zone), weight: C.double(replica.Weight),
		draining: C.bool(replica.Draining), takes_large: C.bool(replica.TakesLarge)}
	return s.shared(func() error {
		return a.call(func(e *C.kvsched_error) C.kvsched_status {
			return C.kvsched_selector_set_replica(s.raw, &raw, nanos(now), e)
		})
	})
}

// RemoveReplica forgets a replica. Its tickets may still be finished, to no effect.
func (s *Selector) RemoveReplica(id uint64) error {
	return s.call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_selector_remove_replica(s.raw, C.uint64_t(id), e)
	})
}

// Health is a replica's standing, from best to worst.
type Health int

// The states of health.
const (
	HealthWell     Health = C.KVSCHED_REPLICA_WELL
	HealthWarming  Health = C.KVSCHED_REPLICA_WARMING  // in slow start
	HealthBusy     Health = C.KVSCHED_REPLICA_BUSY     // at its own request
	HealthEjected  Health = C.KVSCHED_REPLICA_EJECTED  // picked only when there is no other
	HealthDraining Health = C.KVSCHED_REPLICA_DRAINING // never picked
)

// ReplicaStatus is what a selector knows of a replica.
type ReplicaStatus struct {
	Health       Health
	Picks        uint64
	Outstanding  uint64  // a drain is over when this is 0
	FailureShare float64 // of its recent requests
	_            struct{}
}

var replicaMessages = statusMessages{ErrNotFound: "no replica has that id"}

// ReplicaStatus gives what is known of a replica.
func (s *Selector) ReplicaStatus(id uint64, now time.Duration) (ReplicaStatus, error) {
	var raw C.kvsched_replica_status
	err := s.shared(func() error {
		return replicaMessages.check(C.kvsched_selector_replica_status(s.raw, C.uint64_t(id),
			nanos(now), &raw, C.sizeof_kvsched_replica_status))
	})
	return ReplicaStatus{Health: Health(raw.health), Picks: uint64(raw.picks),
		Outstanding: uint64(raw.outstanding), FailureShare: float64(raw.failure_share)}, err
}

// Feedback is what a server says of itself. Every field is optional.
type Feedback struct {
	QueueLength uint64
	Backlog     time.Duration // the work that it has yet to do
	Service     time.Duration // how long this request ran, without its wait
	SizeBytes   uint64        // of this request's value
	Large       time.Duration // for how long it expects to hold a large request
	Busy        time.Duration // it asks to be passed over for this long
	_           struct{}
}

func (f *Feedback) toC() C.kvsched_feedback {
	return C.kvsched_feedback{struct_size: C.sizeof_kvsched_feedback,
		queue_length: C.uint64_t(f.QueueLength), backlog_ns: nanos(f.Backlog),
		service_ns: nanos(f.Service), size_bytes: C.uint64_t(f.SizeBytes),
		large_ns: nanos(f.Large), busy_ns: nanos(f.Busy)}
}

func feedbackFromC(raw *C.kvsched_feedback) Feedback {
	return Feedback{QueueLength: uint64(raw.queue_length), Backlog: duration(raw.backlog_ns),
		Service: duration(raw.service_ns), SizeBytes: uint64(raw.size_bytes),
		Large: duration(raw.large_ns), Busy: duration(raw.busy_ns)}
}

// Report takes feedback that came apart from a reply, as in a heartbeat.
func (s *Selector) Report(id uint64, feedback Feedback, now time.Duration) error {
	raw := feedback.toC()
	return s.shared(func() error {
		return replicaMessages.check(C.kvsched_selector_report(s.raw, C.uint64_t(id), &raw, nanos(now)))
	})
}

// Stats gives the selector's figures.
func (s *Selector) Stats(now time.Duration) (*Stats, error) {
	return s.stats(func(out unsafe.Pointer) {
		C.kvsched_selector_stats(s.raw, nanos(now), (*C.kvsched_selector_counters)(out), statsSize)
	})
}

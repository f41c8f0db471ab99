package kvsched

// #include "shim.h"
import "C"

import (
	"fmt"
	"sync/atomic"
	"time"
)

// Pick is a request for which to pick a replica. Only the candidates are needed.
type Pick struct {
	Candidates []uint64      // at most 64; those that have not joined are skipped
	Tried      []uint64      // not to be picked
	PreferNear bool          // stay in the selector's zone until another is clearly better
	Hedge      bool          // a second attempt while the first is out
	Key        []byte        // from which heron and eft-s learn what is large
	SizeBytes  uint64        // of the value, if known
	Service    time.Duration // if known
	Waited     time.Duration // in a batch: how long ago it arrived
	Weight     float64       // in a batch: what its latency counts for; 0 means 1
	_          struct{}
}

// toC leaves out the slices, which are passed to the shim as separate arguments.
func (p *Pick) toC() C.kvsched_pick {
	return C.kvsched_pick{struct_size: C.sizeof_kvsched_pick,
		candidate_count: C.size_t(len(p.Candidates)), tried_count: C.size_t(len(p.Tried)),
		prefer_near: C.bool(p.PreferNear), hedge: C.bool(p.Hedge), key_bytes: C.size_t(len(p.Key)),
		size_bytes: C.uint64_t(p.SizeBytes), service_ns: nanos(p.Service),
		waited_ns: nanos(p.Waited), weight: C.double(p.Weight)}
}

func (p *Pick) slices() (candidates, tried *C.uint64_t, key *C.uint8_t) {
	return (*C.uint64_t)(dataPointer(p.Candidates)), (*C.uint64_t)(dataPointer(p.Tried)), (*C.uint8_t)(dataPointer(p.Key))
}

var pickMessages = statusMessages{
	ErrInvalid:  fmt.Sprintf("a pick has more than %d candidates", C.KVSCHED_MAX_CANDIDATES),
	ErrNotFound: "every candidate is tried, draining or unknown",
	ErrLimit:    "the hedge budget is spent",
}

// Pick picks one candidate. Finish the ticket, also if the request is abandoned: until then it
// counts against its replica.
func (s *Selector) Pick(pick Pick, now time.Duration) (*Ticket, error) {
	if err := s.retain(); err != nil {
		return nil, err
	}
	defer s.release()
	ticket := &Ticket{selector: s}
	candidates, tried, key := pick.slices()
	raw := &ticket.raw
	if err := pickMessages.check(C.shim_pick(s.raw, pick.toC(), candidates, tried, key, nanos(now), raw)); err != nil {
		return nil, err
	}
	return ticket, nil
}

// PickRanked picks up to count candidates, best first. Cancel those that go unused.
func (s *Selector) PickRanked(pick Pick, count int, now time.Duration) ([]*Ticket, error) {
	if count < 1 {
		return nil, failf(ErrInvalid, "count is %d, and must be at least 1", count)
	}
	if count > C.KVSCHED_MAX_CANDIDATES {
		count = C.KVSCHED_MAX_CANDIDATES
	}
	raws, picked := make([]C.kvsched_ticket, count), C.size_t(count)
	candidates, tried, key := pick.slices()
	if err := s.shared(func() error {
		return pickMessages.check(C.shim_pick_ranked(s.raw, pick.toC(), candidates, tried, key, nanos(now), &raws[0], &picked))
	}); err != nil {
		return nil, err
	}
	return s.tickets(raws[:picked]), nil
}

var batchMessages = statusMessages{
	ErrInvalid: fmt.Sprintf("a batch has at most %d picks, each with at most %d candidates, no negative weight and no hedge",
		C.KVSCHED_MAX_BATCH, C.KVSCHED_MAX_CANDIDATES),
	ErrNotFound: pickMessages[ErrNotFound],
}

// PickBatch gives a ticket for each pick, and the picks' indexes in the order in which to send them.
func (s *Selector) PickBatch(picks []Pick, now time.Duration) (tickets []*Ticket, order []int, err error) {
	if len(picks) == 0 {
		return nil, nil, nil
	}
	var a arena
	defer a.free()
	cPicks := make([]C.kvsched_pick, len(picks))
	for i, pick := range picks {
		cPicks[i] = C.shim_pick_with_slices(pick.toC(), (*C.uint64_t)(arenaCopySlice(&a, pick.Candidates)),
			(*C.uint64_t)(arenaCopySlice(&a, pick.Tried)), (*C.uint8_t)(arenaCopySlice(&a, pick.Key)))
	}
	raws, indexes := make([]C.kvsched_ticket, len(picks)), make([]C.size_t, len(picks))
	if err := s.shared(func() error {
		return batchMessages.check(C.kvsched_selector_pick_batch(s.raw, &cPicks[0], C.size_t(len(picks)), nanos(now), &raws[0], &indexes[0]))
	}); err != nil {
		return nil, nil, err
	}
	for _, index := range indexes {
		order = append(order, int(index))
	}
	return s.tickets(raws), order, nil
}

func (s *Selector) tickets(raws []C.kvsched_ticket) []*Ticket {
	tickets := make([]*Ticket, len(raws))
	for i, raw := range raws {
		tickets[i] = &Ticket{selector: s, raw: raw}
	}
	return tickets
}

// Outcome is how an attempt ended.
type Outcome int

// The outcomes.
const (
	OutcomeReply   Outcome = C.KVSCHED_OUTCOME_REPLY // "no such key" is a reply
	OutcomeFailure Outcome = C.KVSCHED_OUTCOME_FAILURE
	OutcomeTimeout Outcome = C.KVSCHED_OUTCOME_TIMEOUT
	OutcomeCancel  Outcome = C.KVSCHED_OUTCOME_CANCEL // never sent, abandoned, or beaten by a hedge
)

// Ticket is one attempt at one replica.
type Ticket struct {
	_        [0]atomic.Bool // makes go vet report a copy, since a copy could be finished twice
	selector *Selector
	raw      C.kvsched_ticket
}

// Replica is the id that was picked.
func (t *Ticket) Replica() uint64 { return uint64(t.raw.replica) }

// HedgeAt is when to hedge if no reply has come, or [Never].
func (t *Ticket) HedgeAt() time.Duration { return duration(t.raw.hedge_at_ns) }

// Score was the least among the healthiest candidates.
func (t *Ticket) Score() float64 { return float64(t.raw.score) }

// Health is the replica's, when it was picked.
func (t *Ticket) Health() Health { return Health(t.raw.health) }

var ticketMessages = statusMessages{ErrInvalid: "the outcome is unknown", ErrStale: "the ticket has already ended"}

// Finish ends the attempt. Goroutines may race to: the first wins, and the rest get ErrStale.
func (t *Ticket) Finish(outcome Outcome, feedback Feedback, now time.Duration) error {
	s := orZero(t.selector)
	if err := s.retain(); err != nil {
		return err
	}
	defer s.release()
	raw := &t.raw
	return ticketMessages.check(C.shim_finish(s.raw, raw, C.kvsched_outcome(outcome), feedback.toC(), nanos(now)))
}

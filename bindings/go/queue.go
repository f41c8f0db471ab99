package kvsched

// #include "shim.h"
import "C"

import (
	"time"
	"unsafe"
)

// QueueOptions chooses the order in which a server runs its requests.
type QueueOptions struct {
	Policy         string        `option:"policy"`          // fifo or mwf
	Weight         string        `option:"weight"`          // flow, stretch, weak-stretch or host
	MaxLength      uint64        `option:"max_length"`      // 0 is no bound
	MaxBacklog     time.Duration `option:"max_backlog"`     // 0 is no bound
	InitialService time.Duration `option:"initial_service"` // the estimate until one has finished
	Settings       Settings
	_              struct{}
}

func (o *QueueOptions) toC(a *arena) *C.kvsched_queue_options {
	var raw C.kvsched_queue_options
	C.kvsched_queue_options_init(&raw, C.sizeof_kvsched_queue_options)
	configure(a, &raw.base, o)
	return &raw
}

// Request is what a server knows of a request. Every field is optional.
type Request struct {
	SizeBytes uint64
	Service   time.Duration // 0 has it estimated from the size
	Waited    time.Duration // before it reached this queue
	Deadline  time.Duration // the moment from which it is not worth starting; 0 is none
	Weight    float64       // where the queue's Weight is "host"; 0 means 1
	ID        uint64        // tied: alike in all copies, and never used again
	Rank      uint64        // tied: this copy's place in the coordinator's order, from 0
	_         struct{}
}

func (r *Request) toC() C.kvsched_request {
	return C.kvsched_request{size_bytes: C.uint64_t(r.SizeBytes), service_ns: nanos(r.Service),
		waited_ns: nanos(r.Waited), deadline_ns: nanos(r.Deadline), weight: C.double(r.Weight),
		id: C.uint64_t(r.ID), rank: C.uint64_t(r.Rank)}
}

// Popped is a value that has left a queue.
type Popped[T any] struct {
	Value     T
	Expired   bool   // its deadline has come: don't run it
	ID, Rank  uint64 // tied: send these to its peers
	SizeBytes uint64 // may be corrected before Finish, to teach the estimator
	server    *server[T]
	raw       *C.kvsched_request
}

// Finish, which is optional, says that the request has run. That teaches the queue's estimator, and
// gives the feedback for the reply.
func (p *Popped[T]) Finish(now time.Duration) (Feedback, error) {
	return orZero(p.server).feedback(func() *C.kvsched_request {
		p.raw.size_bytes = C.uint64_t(p.SizeBytes)
		return p.raw
	}, now)
}

// server holds the state and the methods that Queue and Tied have in common.
type server[T any] struct {
	*handle
	waiting *requestTable[C.kvsched_request, T]
	push    func(*C.kvsched_request, C.uint64_t) C.kvsched_status
	cancel  func(*C.kvsched_request) C.kvsched_status
	finish  func(*C.kvsched_request, C.uint64_t, *C.kvsched_feedback) C.kvsched_status
}

// initHandle takes ownership of the C queue, which destroy frees.
func (s *server[T]) initHandle(destroy func()) {
	waiting := newRequestTable[C.kvsched_request, T]()
	s.waiting, s.handle = waiting, newHandle(func() {
		destroy()
		waiting.free()
	})
}

var queueMessages = statusMessages{
	ErrInvalid:   "the request's Weight, Waited or Rank is out of range",
	ErrLimit:     "the queue is at its MaxLength or MaxBacklog",
	ErrExists:    "a request with that ID is queued",
	ErrCancelled: "the request has already started, here or at a peer",
	ErrStale:     "the request is not running",
}

// Push queues a value. It gives ErrLimit at a bound.
func (s *server[T]) Push(value T, request Request, now time.Duration) (key Key, err error) {
	err = s.exclusive(func() error {
		key, err = s.waiting.add(value, request.toC(), func(raw *C.kvsched_request) error {
			return queueMessages.check(s.push(raw, nanos(now)))
		})
		return err
	})
	return key, err
}

// Cancel takes a value back. It gives ErrStale if that has left already.
func (s *server[T]) Cancel(key Key) (T, error) { return s.waiting.cancel(s.handle, key, s.cancel) }

// Feedback gives the server's load, for a heartbeat.
func (s *server[T]) Feedback(now time.Duration) (Feedback, error) {
	return s.feedback(func() *C.kvsched_request { return nil }, now)
}

func (s *server[T]) feedback(request func() *C.kvsched_request, now time.Duration) (Feedback, error) {
	raw := C.kvsched_feedback{struct_size: C.sizeof_kvsched_feedback}
	err := s.exclusive(func() error { return queueMessages.check(s.finish(request(), nanos(now), &raw)) })
	return feedbackFromC(&raw), err
}

func (s *server[T]) pop(pop func(**C.kvsched_request) C.kvsched_status) (popped *Popped[T], err error) {
	err = s.exclusive(func() error {
		var cRequest *C.kvsched_request
		status := pop(&cRequest)
		if cRequest == nil {
			return check(status)
		}
		value, raw := s.waiting.take(cRequest)
		popped = &Popped[T]{Value: value, Expired: status == C.KVSCHED_TIMED_OUT, ID: uint64(raw.id),
			Rank: uint64(raw.rank), SizeBytes: uint64(raw.size_bytes), server: s, raw: &raw}
		return nil
	})
	return popped, err
}

// Queue orders the requests that wait at a server. Closing it drops their values.
type Queue[T any] struct {
	server[T]
	raw *C.kvsched_queue
}

// NewQueue makes an empty queue.
func NewQueue[T any](options *QueueOptions) (*Queue[T], error) {
	var a arena
	defer a.free()
	c := orZero(options).toC(&a)
	var raw *C.kvsched_queue
	if err := a.call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_queue_create(c, &raw, e)
	}); err != nil {
		return nil, err
	}
	q := &Queue[T]{raw: raw}
	q.push = func(r *C.kvsched_request, now C.uint64_t) C.kvsched_status { return C.kvsched_queue_push(raw, r, now) }
	q.cancel = func(r *C.kvsched_request) C.kvsched_status { return C.kvsched_queue_cancel(raw, r) }
	q.finish = func(r *C.kvsched_request, now C.uint64_t, f *C.kvsched_feedback) C.kvsched_status {
		return C.kvsched_queue_finish(raw, r, now, f)
	}
	q.initHandle(func() { C.kvsched_queue_destroy(raw) })
	return q, nil
}

// Pop gives the request to run now and, before it, each that has expired; or else ErrAgain.
func (q *Queue[T]) Pop(now time.Duration) (*Popped[T], error) {
	return q.pop(func(out **C.kvsched_request) C.kvsched_status {
		return C.kvsched_queue_pop(q.raw, nanos(now), out)
	})
}

// Stats gives the queue's figures.
func (q *Queue[T]) Stats() (*Stats, error) {
	return q.stats(func(out unsafe.Pointer) {
		C.kvsched_queue_stats(q.raw, (*C.kvsched_queue_counters)(out), statsSize)
	})
}

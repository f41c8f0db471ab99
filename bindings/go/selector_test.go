package kvsched_test

import (
	"testing"
	"time"

	. "kvsched"
)

const (
	now = time.Second
	ms  = time.Millisecond
)

var all = []uint64{1, 2, 3}

func threeReplicas(options *SelectorOptions) *Selector {
	selector := must(NewSelector(options))
	for i, zone := range []string{"a", "b", "c"} {
		ok(selector.SetReplica(Replica{ID: all[i], Zone: zone}, 0))
	}
	return selector
}

func TestAPickHonoursZonesTriesAndFeedback(t *testing.T) {
	selector := threeReplicas(&SelectorOptions{Policy: "lor", Zone: "b"})
	equal(t, must(selector.Pick(Pick{Candidates: all, PreferNear: true}, now)).Replica(), 2)
	ticket := must(selector.Pick(Pick{Candidates: all, Tried: all[:2]}, now))
	equal(t, ticket.HedgeAt(), Never)
	ok(ticket.Finish(OutcomeReply, Feedback{Busy: ms}, now))
	equal(t, must(selector.ReplicaStatus(3, now)).Health, HealthBusy)
	fails(t, ticket.Finish(OutcomeCancel, Feedback{}, now), ErrStale, "already ended")
	fails(t, errOf(selector.Pick(Pick{}, now)), ErrNotFound, "candidate")
	fails(t, errOf(selector.Pick(Pick{Candidates: make([]uint64, 65)}, now)), ErrInvalid, "64")
}

func TestRankedAndBatchedPicks(t *testing.T) {
	selector := threeReplicas(&SelectorOptions{Policy: "msw"})
	equal(t, len(must(selector.PickRanked(Pick{Candidates: all}, 1000, now))), 3)
	tickets, order, err := selector.PickBatch([]Pick{{Candidates: all[2:]}, {Candidates: all[:1]}}, now)
	ok(err)
	equal(t, []uint64{tickets[0].Replica(), tickets[1].Replica()}, []uint64{3, 1})
	equal(t, order[0]+order[1], 1)
	equal(t, must(selector.Stats(now)).Value("outstanding"), 5)
}

func TestAQueueOrdersExpiresAndRefuses(t *testing.T) {
	queue := must(NewQueue[string](&QueueOptions{Policy: "mwf", MaxLength: 3}))
	must(queue.Push("long", Request{Service: 100 * ms}, now))
	must(queue.Push("short", Request{Service: ms}, now))
	must(queue.Push("late", Request{Deadline: now + ms}, now))
	fails(t, errOf(queue.Push("extra", Request{}, now)), ErrLimit, "MaxLength")
	late, short := must(queue.Pop(now+ms)), must(queue.Pop(now+ms))
	equal(t, []any{late.Value, late.Expired, short.Value, short.Expired}, []any{"late", true, "short", false})
	short.SizeBytes = 9
	equal(t, must(short.Finish(now+3*ms)), Feedback{QueueLength: 1, Backlog: 100 * ms, Service: 2 * ms, SizeBytes: 9})
	fails(t, errOf(short.Finish(now)), ErrStale, "not running")
}

func TestAKeyCancelsOnlyItsOwnRequest(t *testing.T) {
	queue, other := must(NewQueue[int](nil)), must(NewQueue[int](nil))
	key := must(queue.Push(1, Request{}, now))
	must(other.Push(2, Request{}, now))
	fails(t, errOf(other.Cancel(key)), ErrStale, "")
	equal(t, must(queue.Cancel(key)), 1)
	fails(t, errOf(queue.Pop(now)), ErrAgain, "")
	must(queue.Push(3, Request{}, now))
	fails(t, errOf(queue.Cancel(key)), ErrStale, "")
}

func TestATiedCopyWaitsForItsPeers(t *testing.T) {
	tied := must(NewTied[string](&TiedOptions{Stagger: ms}))
	must(tied.Push("theirs", Request{ID: 1, Rank: 1}, now))
	must(tied.Push("ours", Request{ID: 2, Rank: 1}, now))
	_, wake, err := tied.Pop(now)
	fails(t, err, ErrAgain, "")
	value, dropped, _ := tied.PeerStarted(1, 0)
	popped, _, _ := tied.Pop(wake)
	equal(t, []any{wake, value, dropped, popped.Value}, []any{now + ms, "theirs", true, "ours"})
	fails(t, errOf(tied.Push("again", Request{ID: 1}, now)), ErrCancelled, "started")
}

func TestHeldRequestsWaitForASlot(t *testing.T) {
	selector := threeReplicas(nil)
	held, pick := must(NewHeld[int](selector, &HeldOptions{Slots: 1})), Pick{Candidates: all[:1]}
	keys := []Key{must(held.Push(1, pick)), must(held.Push(2, pick)), must(held.Push(3, pick))}
	value, ticket, _ := held.Pop(now)
	_, _, err := held.Pop(now)
	equal(t, []any{value, ticket.Replica(), err}, []any{1, uint64(1), ErrAgain})
	equal(t, must(held.Cancel(keys[1])), 2)
	ok(selector.RemoveReplica(1))
	ok(selector.Close())
	value, _, err = held.Pop(now)
	equal(t, value, 3)
	fails(t, err, ErrNotFound, "left")
}

package kvsched_test

import (
	"context"
	"encoding/json"
	"runtime"
	"testing"
	"time"

	. "kvsched"
)

var background = context.Background()

func sendNothing(_, _ uint64) error { return nil }

// inDebt gives a volume that will have no token for hours.
func inDebt() *Stabilizer {
	volume := must(NewStabilizer(&StabilizerOptions{PaidIOPS: 1, IOUnitBytes: 4096}))
	ok(volume.Charge(PriorityHigh, 64<<20, Now()))
	return volume
}

// queued starts wait, and returns once the scheduler shows it waiting.
func queued(stats func() (*Stats, error), wait func() error) chan error {
	before, ended := must(stats()).Value("waiting"), make(chan error, 1)
	go func() { ended <- wait() }()
	for must(stats()).Value("waiting") == before && len(ended) == 0 {
		runtime.Gosched()
	}
	return ended
}

func TestTrySaysWhenToAskAgain(t *testing.T) {
	volume := must(NewStabilizer(&StabilizerOptions{PaidIOPS: 100}))
	var retry time.Duration
	var err error
	for err == nil {
		retry, err = volume.Try(PriorityHigh, 4096, 0)
	}
	fails(t, err, ErrAgain, "")
	fails(t, errOf(volume.Try(PriorityHigh, 4096, retry/2)), ErrAgain, "")
	must(volume.Try(PriorityHigh, 4096, retry))
	fails(t, errOf(volume.Try(PriorityHigh, 1<<40, retry)), ErrLimit, "pieces")
	fails(t, errOf(NewStabilizer(nil)), ErrInvalid, "paid_iops")
	equal(t, JobCompaction.Priority(5), PriorityLow)
}

func TestAWaiterLeavesWithItsContextOrItsStabilizer(t *testing.T) {
	volume := inDebt()
	ctx, cancel := context.WithCancel(background)
	first := queued(volume.Stats, func() error { return volume.Wait(ctx, PriorityHigh, 1) })
	second := queued(volume.Stats, func() error { return volume.Wait(background, PriorityLow, 1) })
	cancel()
	fails(t, <-first, context.Canceled, "")
	equal(t, must(volume.Stats()).Value("waiting"), 1)
	ok(volume.Close())
	fails(t, <-second, ErrClosed, "")
}

func TestGoroutinesWaitForEachPiece(t *testing.T) {
	volume := must(NewStabilizer(&StabilizerOptions{PaidIOPS: 2000, IOUnitBytes: 4096, PieceBytes: 4096}))
	ok(volume.Charge(PriorityHigh, 2050*4096, Now()))
	results := make(chan []uint64)
	for i := 0; i < 8; i++ {
		go func() {
			var pieces []uint64
			ok(volume.Do(background, PriorityHigh, 10000, func(offset, size uint64) error {
				pieces = append(pieces, offset, size)
				return nil
			}))
			results <- pieces
		}()
	}
	for i := 0; i < 8; i++ {
		equal(t, <-results, []uint64{0, 4096, 4096, 4096, 8192, 1808})
	}
}

func oneSlot() *Tenants {
	tenants := must(NewTenants(&TenantsOptions{CapacityVOPs: 1000, MaxInFlight: 1}))
	must(tenants.Set(0, &TenantOptions{VOPs: 600}, 0))
	must(tenants.Set(1, nil, 0))
	return tenants
}

func TestAnIOHoldsItsSlotUntilItReturnsOrPanics(t *testing.T) {
	tenants := oneSlot()
	stats := func() (*Stats, error) { return tenants.Stats(AllTenants) }
	var kept, removed chan error
	fails(t, tenants.Do(background, IO{}, func(_, _ uint64) error {
		kept = queued(stats, func() error { return tenants.Do(background, IO{}, sendNothing) })
		removed = queued(stats, func() error { return tenants.Do(background, IO{Tenant: 1}, sendNothing) })
		ok(tenants.Remove(1))
		panic("oops")
	}), ErrHostFailed, "oops")
	ok(<-kept)
	fails(t, <-removed, ErrCancelled, "removed")
	equal(t, must(stats()).Value("in_flight"), 0)
}

func TestTenantsAreRefusedWhatDoesNotFit(t *testing.T) {
	tenants := oneSlot()
	shortfall, err := tenants.Set(2, &TenantOptions{VOPs: 600}, 0)
	fails(t, err, ErrLimit, "")
	equal(t, shortfall, 200)
	fails(t, tenants.Do(background, IO{Tenant: 2}, sendNothing), ErrNotFound, "tenant")
	fails(t, errOf(tenants.Stats(2)), ErrNotFound, "tenant")
	fails(t, tenants.Count(0, JobFlush, 1), ErrInvalid, "JobGet")
}

func TestASmallerContractShowsAsAShortfall(t *testing.T) {
	volume := must(NewStabilizer(&StabilizerOptions{PaidIOPS: 1000}))
	tenants := must(NewTenants(&TenantsOptions{Stabilizer: volume}))
	must(tenants.Set(0, &TenantOptions{VOPs: 500}, 0))
	ok(volume.Configure(&StabilizerOptions{PaidIOPS: 100}, 0))
	ok(volume.Close())
	must(tenants.Set(1, nil, time.Second))
	equal(t, must(tenants.Shortfalls())[0] >= 400, true)
	fails(t, tenants.Do(background, IO{}, sendNothing), ErrCancelled, "closed")
}

func TestCostsPriceIOAndSurviveJSON(t *testing.T) {
	costs, again := must(NewCosts()), must(NewCosts())
	ok(costs.Add(Throughput{ReadBytes: 4096, ReadIOPS: 8000}))
	ok(costs.Add(Throughput{WriteBytes: 4096, WriteIOPS: 2000}))
	fails(t, errOf(costs.ReadFio([]byte("{}"), 0)), ErrInvalid, "")
	ok(again.ReadJSON(must(json.Marshal(costs))))
	equal(t, must(again.VOPs(Write, 4096)), 4)
	tenants := must(NewTenants(&TenantsOptions{Costs: again}))
	ok(again.Close())
	must(tenants.Set(0, nil, 0))
	ok(tenants.Do(background, IO{SizeBytes: 4096, Direction: Write}, sendNothing))
	equal(t, must(tenants.Stats(0)).Value("vops"), 4)
}

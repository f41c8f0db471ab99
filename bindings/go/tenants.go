package kvsched

// #include "shim.h"
import "C"

import (
	"context"
	"math"
	"sync"
	"time"
	"unsafe"
)

// AllTenants stands for all together: in a flush or compaction of shared data, and for Stats.
const AllTenants uint64 = math.MaxUint64

// TenantsOptions describes the device that tenants share.
type TenantsOptions struct {
	Costs      *Costs      // copied; nil prices an I/O as a volume does
	Stabilizer *Stabilizer // optional: each I/O is then paid for there too

	CapacityVOPs   float64       `option:"capacity_vops"` // 0 takes the model's, or the paid IOPS
	MaxInFlight    uint64        `option:"max_in_flight"`
	Burst          time.Duration `option:"burst"`  // how much unused allocation a tenant saves up
	Period         time.Duration `option:"period"` // between updates of the allocations
	ProfileSpan    time.Duration `option:"profile_span"`
	BackgroundSpan time.Duration `option:"background_span"`
	Settings       Settings
	_              struct{}
}

// Tenants shares a device among tenants, each with its reservation.
type Tenants struct {
	raw        *C.kvsched_tenants
	shortfalls *sync.Map // by tenant
	waiters    waiters
}

// NewTenants makes a scheduler with no tenants.
func NewTenants(options *TenantsOptions) (*Tenants, error) {
	o, a, shortfalls := orZero(options), new(arena), new(sync.Map)
	var c C.kvsched_tenants_options
	C.kvsched_tenants_options_init(&c, C.sizeof_kvsched_tenants_options)
	configure(a, &c.base, o)
	c.on_shortfall, c.context = cFunction(C.kvschedGoShortfall), a.context(shortfalls)
	if o.Stabilizer != nil {
		c.stabilizer = o.Stabilizer.raw
		a.borrow(o.Stabilizer.waiters.owner)
	}
	raw, err := createTenants(a, &c, o.Costs)
	if err != nil {
		a.free()
		return nil, err
	}
	return &Tenants{raw, shortfalls, waiters{
		owner:    newHandle(func() { C.kvsched_tenants_destroy(raw); a.free() }),
		queued:   map[*C.kvsched_io]chan struct{}{},
		submit:   func(io *C.kvsched_io, now C.uint64_t) C.kvsched_status { return C.kvsched_tenants_submit(raw, io, now) },
		poll:     func(now C.uint64_t, next *C.uint64_t) *C.kvsched_io { return C.kvsched_tenants_poll(raw, now, next) },
		cancel:   func(io *C.kvsched_io) { C.kvsched_tenants_cancel(raw, io) },
		complete: func(io *C.kvsched_io) { C.kvsched_tenants_complete(raw, io) },
	}}, nil
}

func createTenants(a *arena, options *C.kvsched_tenants_options, costs *Costs) (raw *C.kvsched_tenants, err error) {
	create := func() error {
		return a.call(func(e *C.kvsched_error) C.kvsched_status { return C.kvsched_tenants_create(options, &raw, e) })
	}
	if costs == nil {
		err = create()
	} else {
		options.costs = costs.raw
		err = costs.exclusive(create)
	}
	return raw, err
}

//export kvschedGoShortfall
func kvschedGoShortfall(context unsafe.Pointer, tenant C.uint64_t, vops C.double) {
	if shortfalls := fromContext[*sync.Map](context); vops > 0 {
		shortfalls.Store(uint64(tenant), float64(vops))
	} else {
		shortfalls.Delete(uint64(tenant))
	}
}

// Shortfalls gives the tenants whose reservations have stopped fitting, with the VOPs a second that
// each then lacked.
func (t *Tenants) Shortfalls() (map[uint64]float64, error) {
	return query(t.waiters.owner, func() map[uint64]float64 {
		all := map[uint64]float64{}
		t.shortfalls.Range(func(tenant, vops any) bool {
			all[tenant.(uint64)] = vops.(float64)
			return true
		})
		return all
	})
}

// Close wakes all waiters with ErrClosed, and frees the scheduler once no I/O is in flight. Its
// stabilizer stays open.
func (t *Tenants) Close() error {
	return t.waiters.close(func() { C.kvsched_tenants_close(t.raw) })
}

// TenantOptions is one tenant's terms. Rates are for a second, and the three reservations add up.
type TenantOptions struct {
	Gets        float64 `option:"gets"` // of 1 KiB
	Puts        float64 `option:"puts"` // of 1 KiB
	VOPs        float64 `option:"vops"`
	Weight      float64 `option:"weight"` // for spare capacity
	CeilingVOPs float64 `option:"ceiling_vops"`
	Settings    Settings
	_           struct{}
}

// Set adds a tenant, or changes its terms. A reservation that doesn't fit is ErrLimit, with the
// VOPs a second that it lacks.
func (t *Tenants) Set(tenant uint64, options *TenantOptions, now time.Duration) (shortfall float64, err error) {
	var a arena
	defer a.free()
	var c C.kvsched_tenant_options
	C.kvsched_tenant_options_init(&c, C.sizeof_kvsched_tenant_options)
	configure(&a, &c.base, orZero(options))
	var shortfallVOPs C.double
	err = t.waiters.tryUpdate(func() error {
		return a.call(func(e *C.kvsched_error) C.kvsched_status {
			return C.kvsched_tenants_set(t.raw, C.uint64_t(tenant), &c, nanos(now), &shortfallVOPs, e)
		})
	})
	return float64(shortfallVOPs), err
}

// Remove forgets a tenant, and wakes its waiters with ErrCancelled.
func (t *Tenants) Remove(tenant uint64) error {
	return t.waiters.tryUpdate(func() error {
		defer t.shortfalls.Delete(tenant)
		return call(func(e *C.kvsched_error) C.kvsched_status {
			return C.kvsched_tenants_remove(t.raw, C.uint64_t(tenant), e)
		})
	})
}

var tenantMessages = statusMessages{ErrInvalid: "the job is neither JobGet nor JobPut", ErrNotFound: ioMessages[ErrNotFound]}

// Count notes a JobGet or JobPut that was served, with or without I/O. Only tenants that reserve
// those, or share compactions, need it.
func (t *Tenants) Count(tenant uint64, job Job, sizeBytes uint64) error {
	return t.waiters.owner.shared(func() error {
		return tenantMessages.check(C.kvsched_tenants_count(t.raw, C.uint64_t(tenant), C.kvsched_io_job(job), C.uint64_t(sizeBytes)))
	})
}

// IO is one I/O of a tenant's.
type IO struct {
	Tenant    uint64
	SizeBytes uint64
	Direction Direction
	Job       Job
	Priority  Priority // at the stabilizer, if there is one
	NoWait    bool     // it goes at once, and its tenant repays that
	_         struct{}
}

// Do waits for the I/O's turn and calls send, once for each piece. It counts as in flight until send
// returns. Do stops at send's first error, or when ctx ends.
func (t *Tenants) Do(ctx context.Context, io IO, send func(offset, size uint64) error) error {
	return t.waiters.do(ctx, C.kvsched_io{tenant: C.uint64_t(io.Tenant), size_bytes: C.uint64_t(io.SizeBytes),
		op: C.kvsched_io_op(io.Direction), job: C.kvsched_io_job(io.Job),
		priority: C.kvsched_io_priority(io.Priority), no_wait: C.bool(io.NoWait)}, send)
}

// Stats gives one tenant's figures or, for [AllTenants], the sums.
func (t *Tenants) Stats(tenant uint64) (*Stats, error) {
	var status C.kvsched_status
	stats, err := t.waiters.owner.stats(func(out unsafe.Pointer) {
		status = C.kvsched_tenants_stats(t.raw, C.uint64_t(tenant), (*C.kvsched_tenant_counters)(out), statsSize)
	})
	if status != C.KVSCHED_OK {
		return nil, tenantMessages.check(status)
	}
	return stats, err
}

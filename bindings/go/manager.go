package kvsched

// #include "shim.h"
import "C"

import (
	"context"
	"errors"
	"time"
	"unsafe"
)

// Order tells the store to do one thing. Report its end with [Manager.Finish].
type Order struct {
	ID          uint64
	Op          Op
	Region      uint64
	Epoch       uint64        // the region's, as the manager knows it
	Leader      uint64        // the node that leads it, and so the one to ask
	Deadline    time.Duration // give up by then
	Timeout     time.Duration // the same from now, for a node that has another clock
	Reason      string
	From, To    uint64  // a transfer or a move; if From leads, To must end up leading
	CopiedBytes uint64  // a move
	Dimension   int     // a split, to pass to Splitter.Start, ...
	Share       float64 // ... with the share that the new region is to take
	Neighbour   uint64  // a merge: the region that Region absorbs
	_           struct{}
}

// OrderOutcome is how an order ended.
type OrderOutcome struct {
	Order uint64
	// Err is nil for success, ErrRefused if no split would help, ErrNotFound if the region no
	// longer exists, and anything else for a failure. They may be wrapped.
	Err       error
	Epoch     uint64  // the region's now; 0 means one more than the order's
	NewRegion uint64  // a split: the part that took the share
	Share     float64 // a split: the share that it took; 0 means the one ordered
	_         struct{}
}

// ManagerOptions says when and how fast to act, and what the store can do. A beat is the longest
// interval at which a node reports.
type ManagerOptions struct {
	// Each starts to carry out an order, and may call the manager. An error fails the order, which
	// then needs no Finish. Leave out what the store can't do.
	TransferLeader, MoveReplica, Split, Merge func(Order) error

	Plan       *PlanOptions // its callbacks may not call the manager
	Dimensions []string     // names, for reasons and messages
	LoadFloor  Load         // a dimension is left alone while all nodes are under it

	Aim          float64 `option:"aim"`           // plans aim at this fraction of the tolerance
	NoiseErrors  float64 `option:"noise_errors"`  // by which a fresh excess must pass it
	MinBeats     uint64  `option:"min_beats"`     // of measuring, before a plan
	AverageBeats uint64  `option:"average_beats"` // after which an average is trusted
	MaxSwing     float64 `option:"max_swing"`     // a greater change of a node's load pauses
	SwingBeats   uint64  `option:"swing_beats"`   // the longest such pause
	SettleBeats  uint64  `option:"settle_beats"`  // for which a moved region's loads are ignored
	ReturnBeats  uint64  `option:"return_beats"`  // before a region may go back
	DownBeats    uint64  `option:"down_beats"`    // of silence, after which a node is down

	MaxRunningMoves     uint64        `option:"max_running_moves"`
	MaxNodeMoves        uint64        `option:"max_node_moves"`
	MaxRunningTransfers uint64        `option:"max_running_transfers"`
	CopyRateBytes       uint64        `option:"copy_rate"`     // a second, over the cluster
	Timeout             time.Duration `option:"timeout"`       // of an order
	SlowestCopyBytes    uint64        `option:"slowest_copy"`  // a second: adds to a move's time
	BackoffBeats        uint64        `option:"backoff_beats"` // after a failure

	MergeBytes uint64  `option:"merge_bytes"` // the size of a small region
	MergeLoad  float64 `option:"merge_load"`  // the load of a cold one, over a fair share
	MergeBeats uint64  `option:"merge_beats"` // between merges
	Settings   Settings
	_          struct{}
}

// Manager keeps a live cluster balanced. Give it every heartbeat, and call Serve or Run.
type Manager struct {
	*handle
	raw     *C.kvsched_manager
	start   map[Op]func(Order) error
	hooks   *planHooks
	orders  *[]Order      // given by the library during the present call
	changed chan struct{} // wakes Serve
}

// NewManager makes a manager that has heard from no node yet.
func NewManager(options *ManagerOptions) (*Manager, error) {
	o, a := orZero(options), new(arena)
	m := &Manager{orders: new([]Order), changed: make(chan struct{}, 1), start: map[Op]func(Order) error{
		OpTransfer: o.TransferLeader, OpMove: o.MoveReplica, OpSplit: o.Split, OpMerge: o.Merge}}
	var c C.kvsched_manager_options
	C.kvsched_manager_options_init(&c, C.sizeof_kvsched_manager_options)
	configure(a, &c.base, o)
	c.plan, m.hooks = orZero(o.Plan).toC(a)
	c.dimensions, c.load_floor = dimensionNames(a, o.Dimensions), o.LoadFloor.toC()
	c.transfer_leader, c.move_replica = m.orderCallback(OpTransfer), m.orderCallback(OpMove)
	c.split, c.merge = m.orderCallback(OpSplit), m.orderCallback(OpMerge)
	c.context = a.context(m.orders)
	var raw *C.kvsched_manager
	if err := a.create(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_manager_create(&c, &raw, e)
	}); err != nil {
		return nil, err
	}
	changed := m.changed
	m.raw, m.handle = raw, newHandle(func() {
		C.kvsched_manager_destroy(raw)
		a.free()
		close(changed)
	})
	return m, nil
}

func (m *Manager) orderCallback(op Op) cFunction {
	if m.start[op] == nil {
		return nil
	}
	return cFunction(C.kvschedGoOrder)
}

// Orders are only queued here. The host's callbacks run after the library has returned, so that
// they may call it freely.
//
//export kvschedGoOrder
func kvschedGoOrder(context unsafe.Pointer, raw *C.kvsched_order) C.bool {
	orders := fromContext[*[]Order](context)
	*orders = append(*orders, Order{ID: uint64(raw.id), Op: Op(raw.kind), Region: uint64(raw.region),
		Epoch: uint64(raw.epoch), Leader: uint64(raw.leader), Deadline: duration(raw.deadline_ns),
		Timeout: duration(raw.timeout_ns), Reason: C.GoString(raw.reason), From: uint64(raw.from),
		To: uint64(raw.to), CopiedBytes: uint64(raw.copied_bytes), Dimension: int(raw.dimension),
		Share: float64(raw.share), Neighbour: uint64(raw.neighbour)})
	return true
}

// Run does what is due, and says when to run again. Any other call may bring that time forward, so
// run after those too. After an error, the time still holds and the manager is still usable.
func (m *Manager) Run(now time.Duration) (next time.Duration, err error) {
	for {
		orders, next, failure := m.collectOrders(now)
		for _, order := range orders {
			if panicked := m.startOrder(order, now); failure == nil {
				failure = panicked
			}
		}
		if err == nil {
			err = failure
		}
		if len(orders) == 0 {
			return next, err
		}
	}
}

func (m *Manager) collectOrders(now time.Duration) (orders []Order, next time.Duration, err error) {
	raw := C.uint64_t(C.KVSCHED_NEVER)
	err = m.withCallbacks(func() error {
		err := call(func(e *C.kvsched_error) C.kvsched_status {
			return C.kvsched_manager_run(m.raw, nanos(now), &raw, e)
		})
		orders, *m.orders = *m.orders, nil
		return m.hooks.takeError(err)
	})
	return orders, duration(raw), err
}

// startOrder runs the host's callback for an order. An error from it only fails the order. A panic
// fails the order too, and is returned.
func (m *Manager) startOrder(order Order, now time.Duration) error {
	var failure error
	panicked := catchPanic(func() error {
		failure = m.start[order.Op](order)
		return nil
	})
	if panicked != nil {
		failure = panicked
	}
	if failure != nil {
		// This fails only if the callback has finished the order, or closed the manager.
		_ = m.Finish(OrderOutcome{Order: order.ID, Err: failure}, now)
	}
	return panicked
}

// Serve calls Run whenever it is due by [Now], until ctx ends, Run fails, or the manager is closed.
func (m *Manager) Serve(ctx context.Context) error {
	for ctx.Err() == nil {
		next, err := m.Run(Now())
		if err != nil {
			return err
		}
		timer := time.NewTimer(next - Now())
		select {
		case <-ctx.Done():
		case <-m.changed:
		case <-timer.C:
		}
		timer.Stop()
	}
	return ctx.Err()
}

// change makes an exclusive call that may bring the next run forward, and so wakes Serve.
func (m *Manager) change(function func(*C.kvsched_error) C.kvsched_status) error {
	return m.exclusive(func() error {
		select {
		case m.changed <- struct{}{}:
		default:
		}
		return call(function)
	})
}

// Heartbeat takes one message from a monitor. ErrStale, which is harmless, means that it was
// repeated or overtaken.
func (m *Manager) Heartbeat(message []byte, now time.Duration) error {
	return m.change(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_manager_heartbeat(m.raw, dataPointer(message), C.size_t(len(message)), nanos(now), e)
	})
}

// Finish reports how an order ended. ErrStale means that it had already ended or timed out.
func (m *Manager) Finish(outcome OrderOutcome, now time.Duration) error {
	raw := C.kvsched_order_outcome{struct_size: C.sizeof_kvsched_order_outcome,
		order: C.uint64_t(outcome.Order), epoch: C.uint64_t(outcome.Epoch),
		new_region: C.uint64_t(outcome.NewRegion), share: C.double(outcome.Share)}
	if outcome.Err != nil {
		status := ErrHostFailed
		errors.As(outcome.Err, &status)
		raw.status, raw.reason = C.kvsched_status(status), C.CString(outcome.Err.Error())
		defer C.free(unsafe.Pointer(raw.reason))
	}
	return m.change(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_manager_finish(m.raw, &raw, nanos(now), e)
	})
}

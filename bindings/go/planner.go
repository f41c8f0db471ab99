package kvsched

// #include "shim.h"
import "C"

import "unsafe"

// PlanOptions chooses the planner, its aim and its budget.
type PlanOptions struct {
	Policy          string  `option:"policy"`      // "least-move", or another built-in planner
	Tolerance       float64 `option:"tolerance"`   // how far over its fair share a node may stay
	MaxMoves        *uint64 `option:"max_moves"`   // nil is unlimited
	MaxBytes        *uint64 `option:"max_bytes"`   // to copy; nil is unlimited
	ActionCostBytes uint64  `option:"action_cost"` // what any action costs, beside what it copies
	Effort          float64 `option:"effort"`      // scales the search for a cheaper plan
	Seed            uint64  `option:"seed"`
	LeaderCap       float64 `option:"leader_cap"` // for alor, as a multiple of a node's share
	NoSplit         bool
	Settings        Settings

	// Veto forbids an action by returning true. It is asked about far more actions than are taken,
	// and must give the same answer each time.
	Veto func(Region, Action) bool
	// Progress is told the fraction of the work that is done.
	Progress func(float64)
	// Planner, if set, is used instead of Policy. It runs only when there is work.
	Planner func(*Draft) error
	_       struct{}
}

// firstFailure keeps the first error or panic of a callback until the library has returned.
type firstFailure struct{ err error }

func (c *firstFailure) run(callback func() error) {
	if c.err == nil {
		c.err = catchPanic(callback)
	}
}

// takeError returns and clears a callback's failure, since that caused whatever the library then
// reported. If there was none, it returns the library's error.
func (c *firstFailure) takeError(reported error) error {
	if c.err != nil {
		reported, c.err = c.err, nil
	}
	return reported
}

type planHooks struct {
	firstFailure
	options PlanOptions
}

func (o *PlanOptions) toC(a *arena) (*C.kvsched_plan_options, *planHooks) {
	raw, hooks := arenaCopy(a, C.kvsched_plan_options{}), &planHooks{options: *o}
	C.kvsched_plan_options_init(raw, C.sizeof_kvsched_plan_options)
	raw.split = C.bool(!o.NoSplit)
	configure(a, &raw.base, o)
	raw.context = a.context(hooks)
	if o.Veto != nil {
		raw.veto = cFunction(C.kvschedGoVeto)
	}
	if o.Progress != nil {
		raw.progress = cFunction(C.kvschedGoProgress)
	}
	if o.Planner != nil {
		raw.custom_policy = arenaCopy(a, C.kvsched_planner{struct_size: C.sizeof_kvsched_planner,
			name: a.text("name", "custom"), plan: cFunction(C.kvschedGoPlan), context: raw.context})
	}
	return raw, hooks
}

//export kvschedGoVeto
func kvschedGoVeto(context unsafe.Pointer, region *C.kvsched_region, action *C.kvsched_action) C.bool {
	hooks, forbidden := fromContext[*planHooks](context), true
	hooks.run(func() error {
		forbidden = hooks.options.Veto(regionFromC(region), actionFromC(action))
		return nil
	})
	return C.bool(forbidden)
}

//export kvschedGoProgress
func kvschedGoProgress(context unsafe.Pointer, fraction C.double) {
	hooks := fromContext[*planHooks](context)
	hooks.run(func() error {
		hooks.options.Progress(float64(fraction))
		return nil
	})
}

//export kvschedGoPlan
func kvschedGoPlan(context unsafe.Pointer, plan *C.kvsched_plan, options *C.kvsched_plan_options, _ *C.kvsched_error) C.kvsched_status {
	hooks, idle := fromContext[*planHooks](context), make(chan struct{})
	draft := &Draft{float64(options.tolerance), &handle{destroy: func() { close(idle) }}, plan}
	var err error
	if hooks.err == nil {
		err = catchPanic(func() error { return hooks.options.Planner(draft) })
	}
	draft.handle.Close()
	<-idle // a goroutine that the planner left behind may still be in a call
	if hooks.err = hooks.takeError(err); hooks.err != nil {
		return C.KVSCHED_HOST_FAILED
	}
	return C.KVSCHED_OK
}

// Draft is a plan that a Planner is writing. It is closed when the Planner returns.
type Draft struct {
	Tolerance float64 // the imbalance to aim for
	handle    *handle
	raw       *C.kvsched_plan
}

// Nodes lists the nodes, with their loads after the actions so far.
func (d *Draft) Nodes() ([]Node, error) {
	return query(d.handle, func() []Node { return nodesOf(C.kvsched_plan_cluster(d.raw)) })
}

// Regions lists the regions as the actions so far leave them.
func (d *Draft) Regions() ([]Region, error) {
	return query(d.handle, func() []Region { return regionsOf(C.kvsched_plan_cluster(d.raw)) })
}

// Add applies an action, and gives it back with what follows from it filled in. An illegal or
// vetoed one is ErrRefused, and one past the budget ErrLimit.
func (d *Draft) Add(action Action) (Action, error) {
	raw := C.kvsched_action{struct_size: C.sizeof_kvsched_action, op: C.kvsched_op(action.Op),
		region: C.uint64_t(action.Region), from: C.uint64_t(action.From), to: C.uint64_t(action.To),
		share: C.double(action.Share)}
	copy(unsafe.Slice((*byte)(unsafe.Pointer(&raw.reason)), len(raw.reason)-1), action.Reason)
	err := d.handle.withCallbacks(func() error {
		return call(func(e *C.kvsched_error) C.kvsched_status { return C.kvsched_plan_add(d.raw, &raw, e) })
	})
	return actionFromC(&raw), err
}

package kvsched

// #include "shim.h"
import "C"

import (
	"fmt"
	"unsafe"
)

// Op is what an action or an order does.
type Op int

// The operations.
const (
	OpTransfer Op = C.KVSCHED_ORDER_TRANSFER // From and To swap roles
	OpMove     Op = C.KVSCHED_ORDER_MOVE     // if From led, To leads
	OpSplit    Op = C.KVSCHED_ORDER_SPLIT    // a new region takes Share, on the same nodes
	OpMerge    Op = C.KVSCHED_ORDER_MERGE    // only a manager orders this
)

func (op Op) String() string {
	if op < OpTransfer || op > OpMerge {
		return fmt.Sprintf("Op(%d)", int(op))
	}
	return [...]string{"transfer", "move", "split", "merge"}[op]
}

// Action is one step of a plan.
type Action struct {
	Op          Op
	Region      uint64
	From, To    uint64
	MovesLeader bool // a move whose From leads
	Share       float64
	NewRegion   uint64 // the plan's own name for the part that a split makes
	CopiedBytes uint64
	Reason      string
	_           struct{}
}

func actionFromC(raw *C.kvsched_action) Action {
	return Action{Op: Op(raw.op), Region: uint64(raw.region), From: uint64(raw.from),
		To: uint64(raw.to), MovesLeader: bool(raw.moves_leader), Share: float64(raw.share),
		NewRegion: uint64(raw.new_region), CopiedBytes: uint64(raw.copied_bytes),
		Reason: C.GoString(&raw.reason[0])}
}

// Cause is why a node stays above the tolerance, or a draining one keeps replicas.
type Cause int

// The causes.
const (
	CauseNoGain           Cause = C.KVSCHED_CAUSE_NO_GAIN
	CauseBudget           Cause = C.KVSCHED_CAUSE_BUDGET
	CauseUnsplittable     Cause = C.KVSCHED_CAUSE_UNSPLITTABLE
	CausePinned           Cause = C.KVSCHED_CAUSE_PINNED
	CauseDownReplica      Cause = C.KVSCHED_CAUSE_DOWN_REPLICA
	CauseNoTarget         Cause = C.KVSCHED_CAUSE_NO_TARGET
	CauseZones            Cause = C.KVSCHED_CAUSE_ZONES
	CauseHosts            Cause = C.KVSCHED_CAUSE_HOSTS
	CauseNeverLeads       Cause = C.KVSCHED_CAUSE_NEVER_LEADS
	CauseDisks            Cause = C.KVSCHED_CAUSE_DISKS
	CauseVeto             Cause = C.KVSCHED_CAUSE_VETO
	CauseLabels           Cause = C.KVSCHED_CAUSE_LABELS
	CauseLeaderPreference Cause = C.KVSCHED_CAUSE_LEADER_PREFERENCE
	CauseImmovable        Cause = C.KVSCHED_CAUSE_IMMOVABLE
)

// Blocker is what holds a node back.
type Blocker struct {
	Cause   Cause
	Node    uint64
	Region  uint64 // the heaviest that the cause holds there
	Message string
	_       struct{}
}

// Report is what a plan does, and what it leaves undone.
type Report struct {
	Actions                               []Action  // each is legal when its turn comes
	Blockers                              []Blocker // worst node first
	Before, After                         float64   // imbalance
	Transfers, Moves, Splits, CopiedBytes uint64
	_                                     struct{}
}

func reportOf(plan *C.kvsched_plan) Report {
	var summary C.kvsched_plan_summary
	C.kvsched_plan_summarize(plan, &summary, C.sizeof_kvsched_plan_summary)
	r := Report{Before: float64(summary.before), After: float64(summary.after),
		Transfers: uint64(summary.transfers), Moves: uint64(summary.moves),
		Splits: uint64(summary.splits), CopiedBytes: uint64(summary.copied_bytes)}
	var action C.kvsched_action
	for C.kvsched_plan_action(plan, C.size_t(len(r.Actions)), &action, C.sizeof_kvsched_action) {
		r.Actions = append(r.Actions, actionFromC(&action))
	}
	var blocker C.kvsched_blocker
	for C.kvsched_plan_blocker(plan, C.size_t(len(r.Blockers)), &blocker, C.sizeof_kvsched_blocker) {
		r.Blockers = append(r.Blockers, Blocker{Cause: Cause(blocker.cause), Node: uint64(blocker.node),
			Region: uint64(blocker.region), Message: C.GoString(&blocker.message[0])})
	}
	return r
}

// Plan is a finished plan. Its Report stays valid after Close.
type Plan struct {
	Report
	*handle
	raw *C.kvsched_plan
}

// Plan runs a planner. Staying above the tolerance is no error: see the plan's Blockers.
func (c *Cluster) Plan(options *PlanOptions) (*Plan, error) {
	var a arena
	defer a.free()
	cOptions, hooks := orZero(options).toC(&a)
	var raw *C.kvsched_plan
	err := c.shared(func() error {
		c.addReaders(1)
		defer c.addReaders(-1)
		return a.call(func(e *C.kvsched_error) C.kvsched_status {
			return C.kvsched_plan_create(c.raw, cOptions, &raw, e)
		})
	})
	if err = hooks.takeError(err); err != nil {
		C.kvsched_plan_destroy(raw)
		return nil, err
	}
	return &Plan{reportOf(raw), newHandle(func() { C.kvsched_plan_destroy(raw) }), raw}, nil
}

// addReaders counts the plans that use the cluster. They hold no lock, so that they can run side by
// side and their callbacks can read the cluster.
func (c *Cluster) addReaders(count int) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.readers += count
}

// Cluster gives the cluster as the actions leave it. It can't be changed, and has its own Close.
func (p *Plan) Cluster() (*Cluster, error) {
	if err := p.retain(); err != nil {
		return nil, err
	}
	return &Cluster{newHandle(p.handle.release), C.kvsched_plan_cluster(p.raw), 1}, nil
}

// MarshalJSON gives the plan as `kvsched plan --format json` does.
func (p *Plan) MarshalJSON() ([]byte, error) {
	return p.marshal(func(write C.kvsched_write_fn, context unsafe.Pointer, e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_plan_write_json(p.raw, write, context, e)
	})
}

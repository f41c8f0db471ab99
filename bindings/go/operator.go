package kvsched

// #include "shim.h"
import "C"

import "unsafe"

// Mode says whether a manager acts.
type Mode int

// The modes.
const (
	ModeAct    Mode = C.KVSCHED_MODE_ACT
	ModePause  Mode = C.KVSCHED_MODE_PAUSE   // goes on measuring, and lets running orders end
	ModeDryRun Mode = C.KVSCHED_MODE_DRY_RUN // also plans, for Explain, but gives no order
)

// SetMode pauses or resumes the manager.
func (m *Manager) SetMode(mode Mode) error {
	return m.change(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_manager_set_mode(m.raw, C.kvsched_mode(mode), e)
	})
}

// SetNodeState drains a node, or marks it down at once. NodeUp leaves it to its heartbeats again.
func (m *Manager) SetNodeState(node uint64, state NodeState) error {
	return m.change(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_manager_set_node_state(m.raw, C.uint64_t(node), C.kvsched_node_state(state), e)
	})
}

// Pin keeps orders away from a region, which need not be known yet.
func (m *Manager) Pin(region uint64, pinned bool) error {
	return m.change(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_manager_pin(m.raw, C.uint64_t(region), C.bool(pinned), e)
	})
}

// Activity is what a manager is doing.
type Activity int

// The activities.
const (
	ActivityLearning    Activity = C.KVSCHED_ACTIVITY_LEARNING
	ActivityBalanced    Activity = C.KVSCHED_ACTIVITY_BALANCED
	ActivityWithinNoise Activity = C.KVSCHED_ACTIVITY_WITHIN_NOISE
	ActivityUnderFloor  Activity = C.KVSCHED_ACTIVITY_UNDER_FLOOR
	ActivitySwinging    Activity = C.KVSCHED_ACTIVITY_SWINGING
	ActivityActing      Activity = C.KVSCHED_ACTIVITY_ACTING
	ActivityMeasuring   Activity = C.KVSCHED_ACTIVITY_MEASURING
	ActivityBlocked     Activity = C.KVSCHED_ACTIVITY_BLOCKED
	ActivityPaused      Activity = C.KVSCHED_ACTIVITY_PAUSED
	ActivityDryRun      Activity = C.KVSCHED_ACTIVITY_DRY_RUN
)

// Explanation is what a manager is doing, and why.
type Explanation struct {
	Activity    Activity
	Name        string  // the activity in a word or two
	Message     string  // the activity in a sentence, with its nodes and figures
	LastFailure string  // of an order
	Nodes       []Node  // with smoothed loads, and running orders counted as done
	Plan        *Report // the latest, or nil
	_           struct{}
}

// Explain says what the manager is doing, and why.
func (m *Manager) Explain() (Explanation, error) {
	return query(m.handle, func() Explanation {
		var raw C.kvsched_explanation
		C.kvsched_manager_explain(m.raw, &raw, C.sizeof_kvsched_explanation)
		explanation := Explanation{Activity: Activity(raw.activity), Name: C.GoString(raw.name),
			Message: C.GoString(raw.message), LastFailure: C.GoString(raw.last_failure)}
		if raw.cluster != nil {
			explanation.Nodes = nodesOf(raw.cluster)
		}
		if raw.plan != nil {
			report := reportOf(raw.plan)
			explanation.Plan = &report
		}
		return explanation
	})
}

// Stats gives the manager's figures.
func (m *Manager) Stats() (*Stats, error) {
	return m.stats(func(out unsafe.Pointer) {
		C.kvsched_manager_stats(m.raw, (*C.kvsched_manager_counters)(out), statsSize)
	})
}

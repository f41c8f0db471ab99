package kvsched_test

import (
	"encoding/json"
	"errors"
	"math"
	"testing"

	. "kvsched"
)

func TestAPlanBalancesAndItsClusterOutlivesIt(t *testing.T) {
	cluster := imbalanced()
	plan := must(cluster.Plan(nil))
	after := must(plan.Cluster())
	defer after.Close()
	ok(cluster.Close())
	ok(plan.Close())
	equal(t, []float64{plan.Before, float64(plan.Transfers)}, []float64{2, 4})
	for _, node := range must(after.Nodes()) {
		equal(t, node.Load, Load{200})
	}
	fails(t, after.AddNode(Node{ID: 4}), ErrRefused, "plan")
}

func TestAClusterSurvivesJSON(t *testing.T) {
	cluster := imbalanced()
	again := must(ReadCluster(File{Data: must(json.Marshal(cluster))}))
	equal(t, must(again.Nodes()), must(cluster.Nodes()))
	equal(t, must(again.Regions()), must(cluster.Regions()))
	equal(t, must(again.Summary()).Dimensions, []string{"cpu", "io"})
}

func TestBadInputIsNamedAndChangesNothing(t *testing.T) {
	cluster := imbalanced()
	fails(t, cluster.AddNode(Node{ID: 1}), ErrExists, "1")
	fails(t, cluster.AddNode(Node{ID: 4, Zone: "a\x00b"}), ErrInvalid, "zone")
	fails(t, cluster.AddRegion(Region{ID: 7, Replicas: make([]uint64, 17)}), ErrInvalid, "replica")
	equal(t, must(cluster.Summary()), must(imbalanced().Summary()))
	fails(t, errOf(NewCluster("a", "b", "c", "d", "e")), ErrInvalid, "dimensions")
	fails(t, errOf(ReadCluster(File{Name: "cut", Data: []byte("{")})), ErrInvalid, "cut")
	fails(t, errOf(ReadCluster(File{Name: "empty"})), ErrInvalid, "empty")
	fails(t, errOf(cluster.Plan(&PlanOptions{Tolerance: -1})), ErrInvalid, "tolerance")
	fails(t, errOf(cluster.Plan(&PlanOptions{Settings: Settings{"typo": "1"}})), ErrNotFound, "typo")
}

func TestABudgetOfZeroIsNotTheDefault(t *testing.T) {
	cluster := imbalanced()
	ok(cluster.AddNode(Node{ID: 4}))
	equal(t, must(cluster.Plan(nil)).Moves > 0, true)
	equal(t, must(cluster.Plan(&PlanOptions{MaxMoves: new(uint64)})).Moves, 0)
	equal(t, must(cluster.Plan(&PlanOptions{NoSplit: true})).Splits, 0)
}

func TestAVetoMayReadAndCloseTheClusterButNotChangeIt(t *testing.T) {
	cluster, asked := imbalanced(), false
	ok(cluster.AddNode(Node{ID: 4}))
	plan := must(cluster.Plan(&PlanOptions{Veto: func(region Region, _ Action) bool {
		if !asked {
			asked = len(must(cluster.Nodes())) == 4 && errors.Is(cluster.AddNode(Node{ID: 5}), ErrRefused)
			ok(cluster.Close())
		}
		return region.Leader == 1
	}}))
	equal(t, asked && len(plan.Actions) == 0, true)
	equal(t, plan.Blockers[0].Cause, CauseVeto)
}

func TestAHostWritesItsOwnPlanner(t *testing.T) {
	var kept *Draft
	plan := must(imbalanced().Plan(&PlanOptions{Planner: func(draft *Draft) error {
		kept = draft
		part := must(draft.Add(Action{Op: OpSplit, Region: 1, Share: 0.25})).NewRegion
		return errOf(draft.Add(Action{Op: OpTransfer, Region: part, From: 1, To: 2, Reason: "mine"}))
	}}))
	equal(t, plan.Actions[1].Reason, "mine")
	equal(t, must(must(plan.Cluster()).Nodes())[1].Load, Load{25})
	equal(t, json.Valid(must(plan.MarshalJSON())), true)
	fails(t, errOf(kept.Nodes()), ErrClosed, "")
}

func TestAPlanningCallbackThatFailsFailsThePlan(t *testing.T) {
	for _, options := range []*PlanOptions{
		{Veto: func(Region, Action) bool { panic("oops") }},
		{Progress: func(float64) { panic("oops") }},
		{Planner: func(*Draft) error { panic("oops") }},
	} {
		fails(t, errOf(imbalanced().Plan(options)), ErrHostFailed, "oops")
	}
	own := errors.New("mine")
	fails(t, errOf(imbalanced().Plan(&PlanOptions{Planner: func(*Draft) error { return own }})), own, "")
}

func TestSpeedsAreFitted(t *testing.T) {
	equal(t, math.Round(must(FitSpeed([]float64{1, 3}, []float64{10, 30}, 1, 2))), 20)
	fails(t, errOf(FitSpeed([]float64{1, 3}, nil, 1, 2)), ErrInvalid, "2 I/O speeds")
}

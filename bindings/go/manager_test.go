package kvsched_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	. "kvsched"
)

// store simulates a running store that starts as the imbalanced cluster.
type store struct {
	manager  *Manager
	monitors []*Monitor
	regions  []Region
	epochs   [6]uint64
	now      time.Duration
}

func (s *store) open(options *ManagerOptions) *store {
	s.manager, s.regions = must(NewManager(options)), must(imbalanced().Regions())
	for id := uint64(1); id <= 3; id++ {
		monitor := must(NewMonitor(&MonitorOptions{NodeInterval: time.Second, RegionInterval: time.Second}))
		ok(monitor.SetNode(Node{ID: id}, 1))
		s.monitors = append(s.monitors, monitor)
	}
	return s
}

func (s *store) report(id uint64, monitor *Monitor) {
	for i, region := range s.regions {
		meter := must(monitor.SetRegion(region, s.epochs[i]+1, s.now-time.Second))
		if region.Leader == id {
			meter.Count(AccessRead, 100, 0)
		}
	}
	heartbeats, _, err := monitor.Run(Usage{}, s.now)
	ok(err)
	for _, heartbeat := range heartbeats {
		ok(s.manager.Heartbeat(heartbeat, s.now))
	}
}

// run sends a hundred rounds of heartbeats, or stops when the manager fails.
func (s *store) run() (err error) {
	for beat := 0; beat < 100 && err == nil; beat++ {
		s.now += time.Second
		for i, monitor := range s.monitors {
			s.report(uint64(i+1), monitor)
		}
		_, err = s.manager.Run(s.now)
	}
	return err
}

func TestAManagerBalancesALiveStore(t *testing.T) {
	var s store
	ok(s.open(&ManagerOptions{TransferLeader: func(order Order) error {
		s.regions[order.Region-1].Leader = order.To
		s.epochs[order.Region-1]++
		return s.manager.Finish(OrderOutcome{Order: order.ID}, s.now)
	}}).run())
	explanation := must(s.manager.Explain())
	equal(t, explanation.Activity, ActivityBalanced)
	equal(t, explanation.Nodes[0].LeaderCount, 2)
	var text bytes.Buffer
	ok(must(s.manager.Stats()).WritePrometheus(&text))
	equal(t, strings.Contains(text.String(), "kvsched_manager_transfers_total 4"), true)
	fails(t, s.manager.Heartbeat(nil, s.now), ErrInvalid, "")
}

func TestAnOrderWhoseCallbackFailsOrPanicsHasFailed(t *testing.T) {
	start := func() error { panic("oops") }
	s := new(store).open(&ManagerOptions{TransferLeader: func(Order) error { return start() }})
	fails(t, s.run(), ErrHostFailed, "oops")
	equal(t, must(s.manager.Stats()).Value("orders_running"), 0)
	start = func() error { return errors.New("no route") }
	ok(s.run())
	equal(t, strings.Contains(must(s.manager.Explain()).LastFailure, "no route"), true)
}

func TestAnOrdersCallbackMayCloseTheManager(t *testing.T) {
	var s store
	s.open(&ManagerOptions{TransferLeader: func(Order) error { return s.manager.Close() }})
	fails(t, s.run(), ErrClosed, "")
}

func TestAVetoThatCallsTheManagerIsRefused(t *testing.T) {
	var s store
	s.open(&ManagerOptions{TransferLeader: func(Order) error { return nil }, Plan: &PlanOptions{
		Veto: func(Region, Action) bool { panic(s.manager.Pin(1, true)) }}})
	fails(t, s.run(), ErrHostFailed, "may not call")
}

func TestADryRunOnlyExplains(t *testing.T) {
	s := new(store).open(&ManagerOptions{TransferLeader: func(Order) error { panic("an order") }})
	ok(s.manager.SetMode(ModeDryRun))
	ok(s.run())
	equal(t, must(s.manager.Explain()).Plan.Transfers, 4)
}

func TestServeEndsWithItsContextOrItsManager(t *testing.T) {
	manager, ended := must(NewManager(nil)), make(chan error)
	ctx, cancel := context.WithCancel(context.Background())
	for _, ctx := range []context.Context{ctx, context.Background()} {
		go func(ctx context.Context) { ended <- manager.Serve(ctx) }(ctx)
	}
	cancel()
	fails(t, <-ended, context.Canceled, "")
	ok(manager.Close())
	fails(t, <-ended, ErrClosed, "")
}

func splitAQuarter(splitter *Splitter) (Split, error) {
	deadline := must(splitter.Start(7, DimensionCPU, 0.25, 0))
	for key := 0; key < 400; key++ {
		splitter.Record(7, AccessRead, []byte(fmt.Sprintf("%03d", key)), nil, 10)
	}
	return splitter.Finish(deadline)
}

func TestASplitterFollowsTheHostsOrderAndRows(t *testing.T) {
	for key, options := range map[string]*SplitterOptions{
		"100": nil,
		"299": {Compare: func(a, b []byte) int { return bytes.Compare(b, a) }},
		"1":   {Align: func(key []byte) []byte { return key[:1] }},
	} {
		equal(t, string(must(splitAQuarter(must(NewSplitter(options)))).Key), key)
	}
}

func TestASplittersBadCallbackFailsTheSplit(t *testing.T) {
	var splitter *Splitter
	for words, options := range map[string]*SplitterOptions{
		"may not call": {Compare: func(_, _ []byte) int { panic(errOf(splitter.Stats())) }},
		"MaxKeyBytes":  {Align: func([]byte) []byte { return make([]byte, 999) }},
	} {
		splitter = must(NewSplitter(options))
		fails(t, errOf(splitAQuarter(splitter)), ErrHostFailed, words)
	}
}

package kvsched

// #include "shim.h"
import "C"

import (
	"time"
	"unsafe"
)

// MonitorOptions says what a node measures, and how often it reports.
type MonitorOptions struct {
	DimensionCount  uint64        `option:"dimension_count"` // CPU, I/O, then up to two more
	NodeInterval    time.Duration `option:"node_interval"`   // between reports of the node's totals
	RegionInterval  time.Duration `option:"region_interval"` // between reports of its regions
	WriteCost       float64       `option:"write_cost"`      // the CPU of a write, in reads
	ColdShare       float64       `option:"cold_share"`      // a region under this is left out, ...
	RefreshBeats    uint64        `option:"refresh_beats"`   // ... for at most this many intervals
	MaxMessageBytes uint64        `option:"max_message_bytes"`
	Settings        Settings
	_               struct{}
}

// Monitor measures the load that each region puts on one node, and writes heartbeats.
type Monitor struct {
	*handle
	raw *C.kvsched_monitor
}

// NewMonitor makes a monitor. Call SetNode first.
func NewMonitor(options *MonitorOptions) (*Monitor, error) {
	var a arena
	defer a.free()
	var c C.kvsched_monitor_options
	C.kvsched_monitor_options_init(&c, C.sizeof_kvsched_monitor_options)
	configure(&a, &c.base, orZero(options))
	var raw *C.kvsched_monitor
	if err := a.call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_monitor_create(&c, &raw, e)
	}); err != nil {
		return nil, err
	}
	return &Monitor{newHandle(func() { C.kvsched_monitor_destroy(raw) }), raw}, nil
}

// SetNode describes this node. Its epoch must be higher after each restart.
func (m *Monitor) SetNode(node Node, epoch uint64) error {
	var a arena
	defer a.free()
	raw := node.toC(&a)
	if a.err != nil {
		return a.err
	}
	return m.call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_monitor_set_node(m.raw, raw, C.uint64_t(epoch), e)
	})
}

// SetRegion adds or updates a region that has a replica here, and gives its meter. The epoch must
// rise with every change of leader, replicas or key range, and agree on all replicas.
func (m *Monitor) SetRegion(region Region, epoch uint64, now time.Duration) (*Meter, error) {
	var meter *C.kvsched_meter
	if err := m.call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_monitor_set_region(m.raw, region.toC(), C.uint64_t(epoch), nanos(now), &meter, e)
	}); err != nil {
		return nil, err
	}
	return &Meter{m.handle, meter}, nil
}

// SetRange gives a region's first key and the key past its last. Only merging needs them.
func (m *Monitor) SetRange(region uint64, start, end []byte) error {
	return m.call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_monitor_set_range(m.raw, C.uint64_t(region), dataPointer(start),
			C.size_t(len(start)), dataPointer(end), C.size_t(len(end)), e)
	})
}

// RemoveRegion forgets a region. Drop its meter, as a region that is added later may reuse it.
func (m *Monitor) RemoveRegion(region uint64) error {
	return m.call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_monitor_remove_region(m.raw, C.uint64_t(region), e)
	})
}

// Usage is what the node has used since any fixed time. With a figure left at 0, that load is the
// counts themselves. All nodes must measure alike.
type Usage struct {
	CPU                             time.Duration
	DiskReadBytes, DiskWrittenBytes uint64
	_                               struct{}
}

// Run gives the heartbeats that are due, for any transport to carry to [Manager.Heartbeat], and
// says when to run again. The first call only starts the clock.
func (m *Monitor) Run(usage Usage, now time.Duration) (heartbeats [][]byte, next time.Duration, err error) {
	raw := C.kvsched_usage{struct_size: C.sizeof_kvsched_usage, cpu_seconds: C.double(usage.CPU.Seconds()),
		disk_read_bytes: C.double(usage.DiskReadBytes), disk_written_bytes: C.double(usage.DiskWrittenBytes)}
	nextNs := C.uint64_t(C.KVSCHED_NEVER)
	err = m.shared(func() (err error) {
		heartbeats, err = collectWrites(func(send C.kvsched_write_fn, context unsafe.Pointer, e *C.kvsched_error) C.kvsched_status {
			return C.kvsched_monitor_run(m.raw, nanos(now), &raw, send, context, &nextNs, e)
		})
		return err
	})
	return heartbeats, duration(nextNs), err
}

// Stats gives the monitor's figures.
func (m *Monitor) Stats() (*Stats, error) {
	return m.stats(func(out unsafe.Pointer) {
		C.kvsched_monitor_stats(m.raw, (*C.kvsched_monitor_counters)(out), statsSize)
	})
}

// Meter counts one region's requests. Once its monitor is closed, it counts nothing.
type Meter struct {
	monitor *handle
	raw     *C.kvsched_meter
}

// Count notes requests, usually 1, that read or wrote sizeBytes in all.
func (m *Meter) Count(access Access, requests, sizeBytes uint64) {
	if m.monitor.retain() == nil {
		C.kvsched_meter_count(m.raw, C.kvsched_access(access), C.uint64_t(requests), C.uint64_t(sizeBytes))
		m.monitor.release()
	}
}

// Charge adds load that the host measures itself.
func (m *Meter) Charge(dimension int, amount uint64) {
	if m.monitor.retain() == nil {
		C.kvsched_meter_charge(m.raw, C.size_t(dimension), C.uint64_t(amount))
		m.monitor.release()
	}
}

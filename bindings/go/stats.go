package kvsched

// #include "shim.h"
import "C"

import (
	"io"
	"math"
	"unsafe"
)

// Metric is one figure of an object's.
type Metric struct {
	Name, Help string
	Counter    bool // it only rises
	Value      float64
	_          struct{}
}

const (
	// Each figure is a uint64 or a double.
	wordBytes = 8
	// An arbitrary bound, large enough to leave room for the figures of later releases.
	statsWords = 128
)

// Stats is a snapshot of an object's figures, named as in its C header.
type Stats struct {
	raw [statsWords]uint64
}

const statsSize = C.size_t(unsafe.Sizeof(Stats{}))

func (h *handle) stats(fill func(unsafe.Pointer)) (*Stats, error) {
	return query(h, func() *Stats {
		stats := new(Stats)
		fill(unsafe.Pointer(stats))
		return stats
	})
}

func (s *Stats) base() *C.kvsched_stats { return (*C.kvsched_stats)(unsafe.Pointer(s)) }

// Metrics lists all the figures.
func (s *Stats) Metrics() []Metric {
	var metrics []Metric
	for row := s.base().table; row != nil && row.name != nil && row.offset < statsSize; {
		bits := s.raw[row.offset/wordBytes]
		metric := Metric{Name: C.GoString(row.name), Help: C.GoString(row.help),
			Counter: row._type == C.KVSCHED_METRIC_COUNTER, Value: float64(bits)}
		if row._type == C.KVSCHED_METRIC_REAL {
			metric.Value = math.Float64frombits(bits)
		}
		metrics = append(metrics, metric)
		row = (*C.kvsched_metric)(unsafe.Add(unsafe.Pointer(row), C.sizeof_kvsched_metric))
	}
	return metrics
}

// Value gives the figure of that name, or NaN if there is none.
func (s *Stats) Value(name string) float64 {
	for _, metric := range s.Metrics() {
		if metric.Name == name {
			return metric.Value
		}
	}
	return math.NaN()
}

// MarshalJSON gives one object, with a member for each figure.
func (s *Stats) MarshalJSON() ([]byte, error) {
	return collectText(func(write C.kvsched_write_fn, context unsafe.Pointer, e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_stats_write_json(s.base(), write, context, e)
	})
}

// WritePrometheus writes the figures in Prometheus's text format.
func (s *Stats) WritePrometheus(w io.Writer) error {
	text, err := collectText(func(write C.kvsched_write_fn, context unsafe.Pointer, e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_stats_write_prometheus(s.base(), write, context, e)
	})
	if err == nil {
		_, err = w.Write(text)
	}
	return err
}

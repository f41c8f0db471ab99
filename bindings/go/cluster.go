package kvsched

// #include "shim.h"
import "C"

import "unsafe"

// Load has a figure for each dimension: by default CPU, then I/O.
type Load [C.KVSCHED_MAX_DIMENSIONS]float64

func (l Load) toC() (raw [len(Load{})]C.double) {
	for i, value := range l {
		raw[i] = C.double(value)
	}
	return raw
}

func loadFromC(raw [len(Load{})]C.double) (l Load) {
	for i, value := range raw {
		l[i] = float64(value)
	}
	return l
}

// NodeState says whether a node can take load.
type NodeState int

// The states of a node.
const (
	NodeUp       NodeState = C.KVSCHED_NODE_UP
	NodeDraining NodeState = C.KVSCHED_NODE_DRAINING // serves, but is to be emptied
	NodeDown     NodeState = C.KVSCHED_NODE_DOWN     // its regions take only leader transfers
)

// Node is a server. Only its ID is needed.
type Node struct {
	ID         uint64
	State      NodeState
	NeverLeads bool
	Capacity   Load    // relative to the other nodes'; 0 means 1
	Zone       string  // no move makes a region span fewer zones
	Host       string  // no move puts two replicas on one host
	DiskBytes  uint64  // no move fills it past 95%; 0 is unlimited
	OtherBytes uint64  // disk taken by anything but the regions
	Speed      float64 // for the alor planner; 0 means 1

	// Filled in when the node is read from a cluster.
	Load, FairShare                        Load
	RegionBytes, ReplicaCount, LeaderCount uint64
	_                                      struct{}
}

func (n *Node) toC(a *arena) *C.kvsched_node {
	return &C.kvsched_node{struct_size: C.sizeof_kvsched_node, id: C.uint64_t(n.ID),
		state: C.kvsched_node_state(n.State), never_leads: C.bool(n.NeverLeads),
		capacity: n.Capacity.toC(), zone: a.text("zone", n.Zone), host: a.text("host", n.Host),
		disk_bytes: C.uint64_t(n.DiskBytes), other_bytes: C.uint64_t(n.OtherBytes),
		speed: C.double(n.Speed)}
}

func nodesOf(cluster *C.kvsched_cluster) (nodes []Node) {
	var raw C.kvsched_node
	for C.kvsched_cluster_node(cluster, C.size_t(len(nodes)), &raw, C.sizeof_kvsched_node) {
		nodes = append(nodes, Node{ID: uint64(raw.id), State: NodeState(raw.state),
			NeverLeads: bool(raw.never_leads), Capacity: loadFromC(raw.capacity),
			Zone: C.GoString(raw.zone), Host: C.GoString(raw.host),
			DiskBytes: uint64(raw.disk_bytes), OtherBytes: uint64(raw.other_bytes),
			Speed: float64(raw.speed), Load: loadFromC(raw.load),
			FairShare: loadFromC(raw.fair_share), RegionBytes: uint64(raw.region_bytes),
			ReplicaCount: uint64(raw.replica_count), LeaderCount: uint64(raw.leader_count)})
	}
	return nodes
}

// Region is a range of keys that moves as one.
type Region struct {
	ID           uint64
	SizeBytes    uint64   // of one replica: what a move copies
	Replicas     []uint64 // node ids
	Leader       uint64   // one of Replicas
	LeaderLoad   Load     // on the leader's node, in any unit
	FollowerLoad Load     // on each other replica's node
	Unsplittable bool
	Pinned       bool // no action touches it
	_            struct{}
}

// toC keeps the true count of replicas, so that the library refuses too many.
func (r *Region) toC() *C.kvsched_region {
	raw := &C.kvsched_region{struct_size: C.sizeof_kvsched_region, id: C.uint64_t(r.ID),
		size_bytes: C.uint64_t(r.SizeBytes), unsplittable: C.bool(r.Unsplittable),
		pinned: C.bool(r.Pinned), replica_count: C.uint32_t(len(r.Replicas)),
		leader: C.uint64_t(r.Leader), leader_load: r.LeaderLoad.toC(),
		follower_load: r.FollowerLoad.toC()}
	for i := 0; i < len(r.Replicas) && i < len(raw.replicas); i++ {
		raw.replicas[i] = C.uint64_t(r.Replicas[i])
	}
	return raw
}

func regionFromC(raw *C.kvsched_region) Region {
	replicas := make([]uint64, raw.replica_count)
	for i := range replicas {
		replicas[i] = uint64(raw.replicas[i])
	}
	return Region{ID: uint64(raw.id), SizeBytes: uint64(raw.size_bytes), Replicas: replicas,
		Leader: uint64(raw.leader), LeaderLoad: loadFromC(raw.leader_load),
		FollowerLoad: loadFromC(raw.follower_load), Unsplittable: bool(raw.unsplittable),
		Pinned: bool(raw.pinned)}
}

func regionsOf(cluster *C.kvsched_cluster) (regions []Region) {
	var raw C.kvsched_region
	for C.kvsched_cluster_region(cluster, C.size_t(len(regions)), &raw, C.sizeof_kvsched_region) {
		regions = append(regions, regionFromC(&raw))
	}
	return regions
}

func dimensionNames(a *arena, names []string) (raw [len(Load{})]*C.char) {
	if len(names) > len(raw) {
		a.fail(failf(ErrInvalid, "dimensions: %d are more than %d", len(names), len(raw)))
		return raw
	}
	for i, name := range names {
		if raw[i] = a.text("dimensions", name); name == "" {
			a.fail(failf(ErrInvalid, "dimensions: name %d is empty", i))
		}
	}
	return raw
}

// Cluster is a snapshot of nodes, regions and their loads.
type Cluster struct {
	*handle
	raw     *C.kvsched_cluster
	readers int // plans that are being made from it, or that own it
}

func wrapCluster(raw *C.kvsched_cluster) *Cluster {
	return &Cluster{handle: newHandle(func() { C.kvsched_cluster_destroy(raw) }), raw: raw}
}

// NewCluster makes an empty cluster. With no names, its dimensions are "cpu" and "io".
func NewCluster(dimensions ...string) (*Cluster, error) {
	var a arena
	defer a.free()
	var options C.kvsched_cluster_options
	C.kvsched_cluster_options_init(&options, C.sizeof_kvsched_cluster_options)
	options.dimensions = dimensionNames(&a, dimensions)
	var raw *C.kvsched_cluster
	if err := a.call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_cluster_create(&options, &raw, e)
	}); err != nil {
		return nil, err
	}
	return wrapCluster(raw), nil
}

// FileKind tells apart PD's two hot-region dumps, which have one shape.
type FileKind int

// The kinds of file.
const (
	FileByShape    FileKind = C.KVSCHED_FILE_BY_SHAPE
	FilePDHotRead  FileKind = C.KVSCHED_FILE_PD_HOT_READ
	FilePDHotWrite FileKind = C.KVSCHED_FILE_PD_HOT_WRITE
)

// File is a cluster file, or a dump of TiKV's placement driver.
type File struct {
	Name string // for messages
	Data []byte
	Kind FileKind
	_    struct{}
}

// ReadCluster builds a cluster from one cluster file, or from PD's dumps, configuration and rules.
func ReadCluster(files ...File) (*Cluster, error) {
	var a arena
	defer a.free()
	raws := make([]C.kvsched_file, len(files))
	for i, file := range files {
		raws[i] = C.kvsched_file{struct_size: C.sizeof_kvsched_file,
			kind: C.kvsched_file_kind(file.Kind), name: a.text("name", file.Name),
			bytes: arenaCopySlice(&a, file.Data), size_bytes: C.size_t(len(file.Data))}
	}
	var raw *C.kvsched_cluster
	if err := a.call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_cluster_read_json(nil, (*C.kvsched_file)(dataPointer(raws)), C.size_t(len(raws)), &raw, e)
	}); err != nil {
		return nil, err
	}
	return wrapCluster(raw), nil
}

func (c *Cluster) change(a *arena, function func(*C.kvsched_error) C.kvsched_status) error {
	defer a.free()
	return c.exclusive(func() error {
		if c.readers > 0 {
			return failf(ErrRefused, "the cluster can't change while a plan uses it")
		}
		return a.call(function)
	})
}

// AddNode adds a node. Add it before the regions that name it.
func (c *Cluster) AddNode(node Node) error {
	var a arena
	raw := node.toC(&a)
	return c.change(&a, func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_cluster_add_node(c.raw, raw, e)
	})
}

// AddRegion adds a region.
func (c *Cluster) AddRegion(region Region) error {
	return c.change(new(arena), func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_cluster_add_region(c.raw, region.toC(), e)
	})
}

// Nodes lists the nodes with their loads, in the order in which they were added.
func (c *Cluster) Nodes() ([]Node, error) {
	return query(c.handle, func() []Node { return nodesOf(c.raw) })
}

// Regions lists the regions, in the order in which they were added.
func (c *Cluster) Regions() ([]Region, error) {
	return query(c.handle, func() []Region { return regionsOf(c.raw) })
}

// ClusterSummary describes a cluster as a whole.
type ClusterSummary struct {
	NodeCount, RegionCount int
	Dimensions             []string
	Imbalance              float64 // the most that an up node is over its fair share, as a fraction
	DrainingReplicas       uint64
	Assumptions            string // what reading a dump had to assume, a line each
	_                      struct{}
}

// Summary describes the cluster as a whole.
func (c *Cluster) Summary() (ClusterSummary, error) {
	return query(c.handle, func() ClusterSummary {
		var raw C.kvsched_cluster_summary
		C.kvsched_cluster_summarize(c.raw, &raw, C.sizeof_kvsched_cluster_summary)
		summary := ClusterSummary{NodeCount: int(raw.node_count), RegionCount: int(raw.region_count),
			Imbalance: float64(raw.imbalance), DrainingReplicas: uint64(raw.draining_replicas),
			Assumptions: C.GoString(raw.assumptions)}
		for _, name := range raw.dimensions[:raw.dimension_count] {
			summary.Dimensions = append(summary.Dimensions, C.GoString(name))
		}
		return summary
	})
}

// MarshalJSON gives a cluster file, which ReadCluster and the kvsched command read.
func (c *Cluster) MarshalJSON() ([]byte, error) {
	return c.marshal(func(write C.kvsched_write_fn, context unsafe.Pointer, e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_cluster_write_json(c.raw, write, context, e)
	})
}

// FitSpeed estimates a node's Speed from its I/O speed, by a polynomial of degree 1 to 4 through
// reference machines on which both were measured.
func FitSpeed(ioSpeeds, kvSpeeds []float64, degree int, ioSpeed float64) (float64, error) {
	if len(ioSpeeds) != len(kvSpeeds) {
		return 0, failf(ErrInvalid, "%d I/O speeds, but %d key-value speeds", len(ioSpeeds), len(kvSpeeds))
	}
	var speed C.double
	err := call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_speed_fit((*C.double)(dataPointer(ioSpeeds)), (*C.double)(dataPointer(kvSpeeds)),
			C.size_t(len(ioSpeeds)), C.size_t(degree), C.double(ioSpeed), &speed, e)
	})
	return float64(speed), err
}

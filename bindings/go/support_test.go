package kvsched_test

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	. "kvsched"
)

func ok(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	ok(err)
	return value
}

func errOf[T any](_ T, err error) error { return err }

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func fails(t *testing.T, err, want error, words string) {
	t.Helper()
	if !errors.Is(err, want) || !strings.Contains(err.Error(), words) {
		t.Fatalf("got %v, want %v with %q", err, want, words)
	}
}

// imbalanced has node 1 lead all six regions, and nodes 2 and 3 follow.
func imbalanced() *Cluster {
	cluster := must(NewCluster())
	for i, zone := range []string{"a", "b", "c"} {
		ok(cluster.AddNode(Node{ID: uint64(i + 1), Zone: zone}))
	}
	for id := uint64(1); id <= 6; id++ {
		ok(cluster.AddRegion(Region{ID: id, Replicas: []uint64{1, 2, 3}, Leader: 1, LeaderLoad: Load{100}}))
	}
	return cluster
}

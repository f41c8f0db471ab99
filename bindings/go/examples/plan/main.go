// Command plan balances a small cluster whose fourth node is empty. Given a cluster file, it prints
// the plan for that instead, as JSON.
package main

import (
	"fmt"
	"log"
	"os"

	"kvsched"
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func smallCluster() *kvsched.Cluster {
	cluster := must(kvsched.NewCluster())
	for id := uint64(1); id <= 4; id++ {
		check(cluster.AddNode(kvsched.Node{ID: id}))
	}
	for id := uint64(1); id <= 6; id++ {
		cpu, io := float64(id), float64(7-id)
		check(cluster.AddRegion(kvsched.Region{
			ID: id, SizeBytes: 96 << 20, Replicas: []uint64{1, 2, 3}, Leader: 1,
			LeaderLoad:   kvsched.Load{100 * cpu, 1e6 * io},
			FollowerLoad: kvsched.Load{20 * cpu, 2e5 * io},
		}))
	}
	return cluster
}

func planFile(path string) {
	cluster := must(kvsched.ReadCluster(kvsched.File{Name: path, Data: must(os.ReadFile(path))}))
	defer cluster.Close()
	plan := must(cluster.Plan(nil))
	defer plan.Close()
	must(os.Stdout.Write(must(plan.MarshalJSON())))
}

func main() {
	log.SetFlags(0)
	if len(os.Args) > 1 {
		planFile(os.Args[1])
		return
	}
	cluster := smallCluster()
	defer cluster.Close()
	plan := must(cluster.Plan(nil))
	defer plan.Close()
	for _, action := range plan.Actions {
		fmt.Printf("%v region %d: %s\n", action.Op, action.Region, action.Reason)
	}
	fmt.Printf("imbalance %.3f -> %.3f\n", plan.Before, plan.After)
}

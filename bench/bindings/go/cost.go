// Command cost measures a pick and a token from Go, as ../cost.c does from C.
package main

import (
	"fmt"
	"log"
	"os"
	"strconv"
	"time"

	"kvsched"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func report(name string, count int, step time.Duration, operation func(now time.Duration)) {
	best, now := kvsched.Never, time.Duration(0)
	for attempt := 0; attempt < 9; attempt++ {
		start := time.Now()
		for i := 0; i < count; i, now = i+1, now+step {
			operation(now)
		}
		if took := time.Since(start); took < best {
			best = took
		}
	}
	fmt.Printf("%s %.2f\n", name, float64(best)/float64(count))
}

func main() {
	count, err := strconv.Atoi(os.Args[1])
	check(err)
	selector, err := kvsched.NewSelector(nil)
	check(err)
	candidates := []uint64{1, 2, 3}
	for _, id := range candidates {
		check(selector.SetReplica(kvsched.Replica{ID: id}, 0))
	}
	report("pick", count, 200*time.Microsecond, func(now time.Duration) {
		ticket, err := selector.Pick(kvsched.Pick{Candidates: candidates}, now)
		check(err)
		check(ticket.Finish(kvsched.OutcomeReply, kvsched.Feedback{}, now+100*time.Microsecond))
	})

	volume, err := kvsched.NewStabilizer(&kvsched.StabilizerOptions{PaidIOPS: 1e9})
	check(err)
	report("token", count, time.Microsecond, func(now time.Duration) {
		_, err := volume.Try(kvsched.PriorityHigh, 4096, now)
		check(err)
	})
}

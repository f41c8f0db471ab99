package kvsched_test

import (
	"context"
	"errors"
	"io"
	"reflect"
	"runtime"
	"testing"

	. "kvsched"
)

func everyObject() []io.Closer {
	return []io.Closer{imbalanced(), must(imbalanced().Plan(nil)), must(NewManager(nil)),
		must(NewMonitor(nil)), must(NewSplitter(nil)), threeReplicas(nil), must(NewQueue[int](nil)),
		must(NewTied[int](nil)), must(NewHeld[int](threeReplicas(nil), nil)), inDebt(), oneSlot(),
		must(NewCosts())}
}

// callEveryMethod calls each with plain arguments, and gives the errors by the methods' names.
func callEveryMethod(object any) map[string]error {
	errs, value := map[string]error{}, reflect.ValueOf(object)
	for i := 0; i < value.NumMethod(); i++ {
		method := value.Method(i)
		arguments := make([]reflect.Value, method.Type().NumIn())
		for k := range arguments {
			argument := reflect.New(method.Type().In(k))
			switch target := argument.Interface().(type) {
			case *int:
				*target = 1
			case *[]Pick:
				*target = []Pick{{}}
			case *context.Context:
				*target = background
			}
			arguments[k] = argument.Elem()
		}
		if results := method.Call(arguments); len(results) > 0 {
			errs[value.Type().Method(i).Name], _ = results[len(results)-1].Interface().(error)
		}
	}
	return errs
}

func TestEveryMethodSurvivesCloseAndTheZeroValue(t *testing.T) {
	for _, object := range everyObject() {
		ok(object.Close())
		for _, object := range []any{object, reflect.New(reflect.TypeOf(object).Elem()).Interface()} {
			for name, err := range callEveryMethod(object) {
				if errors.Is(err, ErrClosed) == (name == "Close") {
					t.Errorf("%T.%s gave %v", object, name, err)
				}
			}
		}
	}
}

func TestWhatAnObjectGaveOutSurvivesItsClose(t *testing.T) {
	selector, queue, monitor := threeReplicas(nil), must(NewQueue[int](nil)), must(NewMonitor(nil))
	ticket := must(selector.Pick(Pick{Candidates: all}, now))
	must(queue.Push(1, Request{}, now))
	must(queue.Push(2, Request{}, now))
	popped := must(queue.Pop(now))
	ok(monitor.SetNode(Node{ID: 1}, 1))
	meter := must(monitor.SetRegion(Region{ID: 1, Replicas: all, Leader: 1}, 1, now))
	for _, object := range []io.Closer{selector, queue, monitor} {
		ok(object.Close())
	}
	meter.Count(AccessRead, 1, 1)
	fails(t, ticket.Finish(OutcomeReply, Feedback{}, now), ErrClosed, "")
	fails(t, errOf(popped.Finish(now)), ErrClosed, "")
}

func TestCloseMayRaceWithUse(t *testing.T) {
	selector, ended := threeReplicas(nil), make(chan error)
	for i := 0; i < 8; i++ {
		go func() {
			var err error
			for picks := 0; err == nil; picks++ {
				var ticket *Ticket
				if ticket, err = selector.Pick(Pick{Candidates: all}, now); err == nil {
					err = ticket.Finish(OutcomeReply, Feedback{}, now)
				}
				if picks == 1000 {
					ok(selector.Close())
				}
			}
			ended <- err
		}()
	}
	for i := 0; i < 8; i++ {
		fails(t, <-ended, ErrClosed, "")
	}
}

// A splitter releases its callbacks only when it is destroyed.
func TestAForgottenObjectIsDestroyed(t *testing.T) {
	row, released := new([64]byte), make(chan bool, 1)
	runtime.SetFinalizer(row, func(*[64]byte) { released <- true })
	must(NewSplitter(&SplitterOptions{Align: func([]byte) []byte { return row[:] }}))
	for tries := 0; len(released) == 0 && tries < 10000; tries++ {
		runtime.GC()
	}
	equal(t, len(released), 1)
}

// checkOptionNames reports the tags of an options struct that the library lacks.
func checkOptionNames[O, T any](t *testing.T, create func(*O) (T, error)) {
	for i, kind := 0, reflect.TypeOf(*new(O)); i < kind.NumField(); i++ {
		if name := kind.Field(i).Tag.Get("option"); name != "" {
			var options O
			reflect.ValueOf(&options).Elem().FieldByName("Settings").Set(reflect.ValueOf(Settings{name: "1"}))
			if err := errOf(create(&options)); errors.Is(err, ErrNotFound) {
				t.Errorf("%v: %v", kind, err)
			}
		}
	}
}

func TestTheLibraryHasEveryOption(t *testing.T) {
	checkOptionNames(t, imbalanced().Plan)
	checkOptionNames(t, NewManager)
	checkOptionNames(t, NewMonitor)
	checkOptionNames(t, NewSplitter)
	checkOptionNames(t, NewSelector)
	checkOptionNames(t, NewQueue[int])
	checkOptionNames(t, NewTied[int])
	checkOptionNames(t, func(o *HeldOptions) (*Held[int], error) { return NewHeld[int](threeReplicas(nil), o) })
	checkOptionNames(t, NewStabilizer)
	checkOptionNames(t, NewTenants)
	checkOptionNames(t, func(o *TenantOptions) (float64, error) { return oneSlot().Set(1, o, 0) })
}

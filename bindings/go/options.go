package kvsched

// #include "shim.h"
import "C"

import (
	"fmt"
	"reflect"
	"time"
)

// Settings gives options as text, under the names that the kvsched command and configuration files
// use: {"margin": "0", "max_bytes": "10GiB"}. They override an options struct's other fields, can
// set one to zero, and reach options that are newer than this package.
type Settings map[string]string

// configure sets the options that a struct's `option` tags name, and then its Settings. The library
// checks each against its own table.
func configure[T any](a *arena, base *C.kvsched_options, options *T) {
	fields := reflect.ValueOf(options).Elem()
	for i := 0; i < fields.NumField(); i++ {
		name, field := fields.Type().Field(i).Tag.Get("option"), fields.Field(i)
		if name != "" && !field.IsZero() {
			setOption(a, base, name, optionText(reflect.Indirect(field).Interface()))
		}
	}
	for name, value := range fields.FieldByName("Settings").Interface().(Settings) {
		setOption(a, base, name, value)
	}
}

func optionText(value any) string {
	if d, isDuration := value.(time.Duration); isDuration {
		return fmt.Sprintf("%dns", d.Nanoseconds())
	}
	return fmt.Sprint(value)
}

func setOption(a *arena, base *C.kvsched_options, name, value string) {
	if name == "" || value == "" {
		a.fail(failf(ErrInvalid, "setting %q = %q: neither may be empty", name, value))
	}
	cName, cValue := a.text("option", name), a.text(name, value)
	a.fail(a.call(func(e *C.kvsched_error) C.kvsched_status {
		return C.kvsched_options_set(base, cName, cValue, e)
	}))
}

func orZero[T any](options *T) *T {
	if options == nil {
		return new(T)
	}
	return options
}

# The fuzzers and the integrations' tests are programs of their own.
TEST_OBJECTS := $(call objects,$(filter-out tests/fuzz/% tests/integrations/% $(if $(HAVE_UV),,tests/uv/%), \
	$(call sources,tests)))
TEST_LIBS = $(shell $(PKG_CONFIG) --libs check) $(TOOL_LIBS)

# Each `make test-NAME` builds and runs one group of tests. `make test` runs those that need no
# optional package.
.PHONY: test test-unit test-scripts test-threads test-structure coverage
test: test-unit test-scripts

# The names that release 0.1.0 used.
.PHONY: unit-test script-test raftkv-test rocksdb-test fuzz-replay abi-check
unit-test: test-unit
script-test: test-scripts
raftkv-test: test-raftkv
rocksdb-test: test-rocksdb
fuzz-replay: test-fuzz
abi-check: test-abi

# Check's macros convert freely and use GNU extensions.
$(TEST_OBJECTS): PROJECT_CFLAGS += -Itests -Wno-conversion -Wno-pedantic -Wno-format-extra-args

$(BUILD)/unit-tests: $(TEST_OBJECTS) $(CHECKED_OBJECTS) $(BUILD)/obj/tools.a
	$(LINK) $(TEST_LIBS)

# Only what ThreadSanitizer has something to say about.
$(BUILD)/thread-tests: $(filter-out %_test.o,$(TEST_OBJECTS)) $(filter %_threads_test.o,$(TEST_OBJECTS)) \
		$(CHECKED_OBJECTS) $(call objects,$(if $(HAVE_UV),src/uv/*.c)) $(BUILD)/obj/tools.a
	$(LINK) $(TEST_LIBS)

test-unit: $(BUILD)/unit-tests $(BUILD)/kvsched
	KVSCHED=$(BUILD)/kvsched $(BUILD)/unit-tests

# This needs a build with -fsanitize=thread, and TSan needs a fixed address space on kernels with
# wide randomisation.
test-threads: $(BUILD)/thread-tests
	TSAN_OPTIONS=halt_on_error=1 setarch -R $<

test-scripts: all examples
	set -e; for script in $(sort $(wildcard tests/*_test.sh)); do \
		BUILD=$(BUILD) MAKE="$(MAKE)" CC="$(CC)" bash $$script; done

# The checked objects have every dependency of the released ones. Optional parts add their own.
test-structure: $(BUILD)/libkvsched.a $(CHECKED_OBJECTS) $(TOOL_OBJECTS)
	scripts/check-structure $^

# The libraries' lines that the unit tests run. Threads need atomic counters, which are slow.
coverage: export CK_TIMEOUT_MULTIPLIER = 10
coverage:
	rm -f $$(find $(BUILD)/coverage -name '*.gcda' 2>/dev/null)
	$(MAKE) CC=gcc BUILD=$(BUILD)/coverage CFLAGS='-O1 --coverage -fprofile-update=atomic' test-unit
	gcovr $(BUILD)/coverage --filter 'src/(core|balance|split|replica|iops|json|uv)/' \
		--fail-under-line 90 --print-summary --html-details $(BUILD)/coverage/index.html

TEST_OBJECTS := $(filter-out $(call objects,tests/fuzz/*.c $(if $(HAVE_UV),,tests/uv/*.c)), \
	$(call objects,tests/*/*.c tests/*/*/*.c))
TEST_LIBS = $(shell $(PKG_CONFIG) --libs check) $(TOOL_LIBS)

.PHONY: test unit-test script-test coverage
test: unit-test script-test

# Check's macros convert freely and use GNU extensions.
$(TEST_OBJECTS): PROJECT_CFLAGS += -Itests -Wno-conversion -Wno-pedantic -Wno-format-extra-args

$(BUILD)/unit-tests: $(TEST_OBJECTS) $(LIB_OBJECTS) $(BUILD)/obj/tools.a
	$(LINK) $(TEST_LIBS)

# Only what ThreadSanitizer has something to say about.
$(BUILD)/thread-tests: $(filter-out %_test.o,$(TEST_OBJECTS)) $(filter %_threads_test.o,$(TEST_OBJECTS)) \
		$(LIB_OBJECTS) $(call objects,$(if $(HAVE_UV),src/uv/*.c)) $(BUILD)/obj/tools.a
	$(LINK) $(TEST_LIBS)

unit-test: $(BUILD)/unit-tests $(BUILD)/kvsched
	KVSCHED=$(BUILD)/kvsched $(BUILD)/unit-tests

script-test: all examples
	set -e; for script in $(sort $(wildcard tests/*_test.sh)); do \
		BUILD=$(BUILD) MAKE="$(MAKE)" CC="$(CC)" bash $$script; done

# The libraries' lines that the unit tests run. Threads need atomic counters, which are slow.
coverage: export CK_TIMEOUT_MULTIPLIER = 10
coverage:
	rm -f $$(find $(BUILD)/coverage -name '*.gcda' 2>/dev/null)
	$(MAKE) CC=gcc BUILD=$(BUILD)/coverage CFLAGS='-O1 --coverage -fprofile-update=atomic' unit-test
	gcovr $(BUILD)/coverage --filter 'src/(core|balance|split|replica|iops|json|uv)/' \
		--fail-under-line 90 --print-summary --html-details $(BUILD)/coverage/index.html

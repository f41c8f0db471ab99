# Each folder of inputs/ has a libFuzzer target of its name. They need clang and a sanitizer.
FUZZ_NAMES := $(notdir $(wildcard tests/fuzz/inputs/*))
FUZZERS := $(FUZZ_NAMES:%=$(BUILD)/fuzzers/%)
FUZZ_SECONDS ?= 120
FUZZ_FLAGS := -close_fd_mask=3 -timeout=20
FUZZ_CFLAGS := -O1 -g -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all

.PHONY: test-fuzz $(FUZZ_NAMES:%=fuzz-%)

$(FUZZERS): $(BUILD)/fuzzers/%: $(BUILD)/obj/tests/fuzz/%.o $(BUILD)/obj/tests/fuzz/fuzz.o \
		$(CHECKED_OBJECTS) $(BUILD)/obj/tools.a
	@mkdir -p $(@D)
	$(LINK) -fsanitize=fuzzer $(BUILD)/obj/tools.a $(FUZZ_LIBS) $(TOOL_LIBS)

REDIS_FUZZERS := $(filter $(BUILD)/fuzzers/redis_%,$(FUZZERS))
$(REDIS_FUZZERS): $(filter-out %/main.o,$(REDIS_OBJECTS))
$(REDIS_FUZZERS): FUZZ_LIBS = $(HIREDIS_LIBS)
$(call objects,tests/fuzz/redis_*.c): PROJECT_CPPFLAGS += $(REDIS_CPPFLAGS)

$(BUILD)/fuzzers/raftkv: $(call objects,$(addprefix examples/raftkv/, \
	common/cluster_map.c common/connection.c common/process.c common/variant.c \
	node/codec.c node/region.c))
$(BUILD)/fuzzers/raftkv: FUZZ_LIBS = $(shell $(PKG_CONFIG) --libs $(RAFTKV_PACKAGES)) $(UV_LIBS)
$(BUILD)/obj/tests/fuzz/raftkv.o: PROJECT_CPPFLAGS += -Iexamples/raftkv \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(RAFTKV_PACKAGES)))

$(BUILD)/fuzzers/rocksdb_uri: $(BUILD)/obj/integrations/rocksdb/settings.o
$(BUILD)/fuzzers/rocksdb_uri: FUZZ_LIBS = $(ROCKSDB_LIBS) -lstdc++

# Runs each kept input once. Any build with a sanitizer will do.
test-fuzz: $(FUZZERS)
	set -e; for name in $(FUZZ_NAMES); do \
		$(BUILD)/fuzzers/$$name $(FUZZ_FLAGS) tests/fuzz/inputs/$$name/* 2>$(BUILD)/fuzzers/log || \
		{ cat $(BUILD)/fuzzers/log; exit 1; }; done

$(FUZZ_NAMES:%=fuzz-%): fuzz-%:
	$(MAKE) CC=clang CXX=clang++ BUILD=$(BUILD)/fuzz CFLAGS='$(FUZZ_CFLAGS)' $(BUILD)/fuzz/fuzzers/$*
	mkdir -p $(BUILD)/fuzz/corpus/$*
	$(BUILD)/fuzz/fuzzers/$* $(FUZZ_FLAGS) -max_total_time=$(FUZZ_SECONDS) -max_len=4096 \
		-artifact_prefix=$(BUILD)/fuzz/$*- $(BUILD)/fuzz/corpus/$* tests/fuzz/inputs/$*

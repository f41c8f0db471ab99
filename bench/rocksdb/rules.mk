# The plug-in on the real engine. These need RocksDB, so `make benchmarks` leaves them out. The
# compiler's rules are in integrations/rocksdb/rules.mk, which is read later.
LATENCY_OBJECTS := $(patsubst %.cc,$(BUILD)/obj/%.o,$(wildcard bench/rocksdb/*.cc))

.PHONY: bench-rocksdb
bench: bench-rocksdb
bench-rocksdb: $(BUILD)/bench/rocksdb-latency
	$<
	$< --tenants --warm 10s --run 30s
	BUILD=$(BUILD) bash bench/rocksdb/db_bench.sh

$(BUILD)/bench/rocksdb-latency: $(LATENCY_OBJECTS) $(BUILD)/obj/tools.a $(BUILD)/libkvsched.a \
		$(BUILD)/libkvsched-rocksdb.so
	@mkdir -p $(@D)
	$(LINK_CXX) $(PLUGIN_LIBS) $(TOOL_LIBS)

# The schedulers' cost beside RocksDB's rate limiter. It needs librocksdb-dev, so `make benchmarks`
# leaves it out.
.PHONY: bench-iops
bench: bench-iops
bench-iops: $(BUILD)/bench/iops-limiter
	$<

$(BUILD)/bench/iops-limiter: bench/iops/limiter.cc bench/timing.h $(BUILD)/libkvsched.a
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -Iinclude -Ibench -Wall -Wextra -Wshadow -Wconversion $(WERROR) $(CFLAGS) \
		$(LDFLAGS) -o $@ $< $(BUILD)/libkvsched.a -lrocksdb $(LIBS)

# Each bench/NAME.c is a program, and `make bench-NAME` runs it. A folder with rules of its own adds
# to `benchmarks`, which builds them, and to `bench`, which runs them.
BENCH_NAMES := $(patsubst bench/%.c,%,$(wildcard bench/*.c))

.PHONY: bench benchmarks bench-simulations $(BENCH_NAMES:%=bench-%)
benchmarks: $(BENCH_NAMES:%=$(BUILD)/bench/%)
bench: $(BENCH_NAMES:%=bench-%) bench-simulations

# For timing.h, which pins threads to cores.
$(BUILD)/obj/bench/%.o: PROJECT_CPPFLAGS += -D_GNU_SOURCE

$(BENCH_NAMES:%=$(BUILD)/bench/%): $(BUILD)/%: $(BUILD)/obj/%.o $(BUILD)/obj/tools.a $(BUILD)/libkvsched.a
	@mkdir -p $(@D)
	$(LINK) $(TOOL_LIBS)

$(BENCH_NAMES:%=bench-%): bench-%: $(BUILD)/bench/%
	$<

bench-simulations: $(BUILD)/kvsched
	bench/simulations.sh $<

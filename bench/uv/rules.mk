.PHONY: bench-uv
ifeq ($(HAVE_UV),yes)
benchmarks: $(BUILD)/bench/uv-rate
bench: bench-uv
endif

bench-uv: $(BUILD)/bench/uv-rate
	$<

$(BUILD)/obj/bench/uv/rate.o: PROJECT_CPPFLAGS += -Ibench
$(BUILD)/bench/uv-rate: $(BUILD)/obj/bench/uv/rate.o $(BUILD)/libkvsched-uv.a $(BUILD)/libkvsched.a
	@mkdir -p $(@D)
	$(LINK) $(UV_LIBS)

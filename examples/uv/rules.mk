ifeq ($(HAVE_UV),yes)
examples: $(BUILD)/examples/threads
endif

$(BUILD)/examples/threads: $(BUILD)/obj/examples/uv/threads.o $(BUILD)/libkvsched-uv.a $(BUILD)/libkvsched.a
	@mkdir -p $(@D)
	$(LINK) $(UV_LIBS)

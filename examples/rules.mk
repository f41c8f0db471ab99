EXAMPLES := $(patsubst %.c,$(BUILD)/%,$(wildcard examples/*.c))

.PHONY: examples
examples: $(EXAMPLES)

$(EXAMPLES): $(BUILD)/%: $(BUILD)/obj/%.o $(BUILD)/libkvsched.a
	@mkdir -p $(@D)
	$(LINK) $(LIBS)

# The toy store. It needs libraft, GLib and zlib, so only `make raftkv` builds it.
RAFTKV_OBJECTS := $(call objects,examples/raftkv/*.c examples/raftkv/*/*.c)
RAFTKV_PACKAGES := raft glib-2.0 zlib

.PHONY: raftkv test-raftkv bench-raftkv
raftkv: $(BUILD)/raftkv
test-structure: $(RAFTKV_OBJECTS)

$(RAFTKV_OBJECTS): PROJECT_CPPFLAGS += -Iexamples/raftkv \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(RAFTKV_PACKAGES)))

$(BUILD)/raftkv: $(RAFTKV_OBJECTS) $(BUILD)/libkvsched-uv.a $(BUILD)/libkvsched.a
	$(LINK) $(shell $(PKG_CONFIG) --libs $(RAFTKV_PACKAGES)) $(UV_LIBS)

test-raftkv: $(BUILD)/raftkv
	RAFTKV=$< python3 -B -m unittest discover -s tests/examples/raftkv -p '*_test.py'

bench: bench-raftkv
bench-raftkv: $(BUILD)/raftkv
	python3 bench/raftkv/seeds.py $<

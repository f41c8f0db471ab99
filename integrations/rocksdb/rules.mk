# The RocksDB plug-in. It needs librocksdb-dev, so plain `make` leaves it out.
CXXFLAGS ?= $(CFLAGS)
PROJECT_CXXFLAGS := -std=c++17 -fPIC -pthread -Iinclude -Itools -Iintegrations/rocksdb -Wall -Wextra \
	-Wpedantic -Wshadow -Wconversion -Wno-missing-field-initializers $(WERROR)
ROCKSDB_LIBS ?= -lrocksdb
LINK_CXX = $(CXX) $(CXXFLAGS) $(LDFLAGS) -o $@ $(filter %.o %.a,$^)
cxx_objects = $(patsubst %.cc,$(BUILD)/obj/%.o,$(sort $(wildcard $(1))))

PLUGIN := libkvsched-rocksdb.so
PLUGIN_OBJECTS := $(filter-out %/example.o,$(call cxx_objects,integrations/rocksdb/*.cc))
# For programs in a folder just below $(BUILD).
PLUGIN_LIBS = -L$(BUILD) -lkvsched-rocksdb '-Wl,-rpath,$$ORIGIN/..' $(ROCKSDB_LIBS) -pthread

.PHONY: rocksdb test-rocksdb install-rocksdb uninstall-rocksdb
rocksdb: $(BUILD)/$(PLUGIN)
test-structure: $(PLUGIN_OBJECTS)

$(BUILD)/obj/%.o: %.cc Makefile
	@mkdir -p $(@D)
	$(CXX) $(CPPFLAGS) $(PROJECT_CXXFLAGS) $(CXXFLAGS) -MMD -MP -c $< -o $@

$(PLUGIN_OBJECTS): PROJECT_CXXFLAGS += -fvisibility=hidden

# It holds a private copy of the library, so that one file is enough for LD_PRELOAD.
$(BUILD)/$(PLUGIN): $(PLUGIN_OBJECTS) $(BUILD)/libkvsched.a
	$(LINK_CXX) -shared -Wl,-soname,$(PLUGIN).$(SOVERSION) -Wl,--exclude-libs,ALL -Wl,-z,nodelete \
		$(ROCKSDB_LIBS) $(LIBS)
	ln -sf $(PLUGIN) $@.$(SOVERSION)

$(BUILD)/rocksdb/example: $(BUILD)/obj/integrations/rocksdb/example.o $(BUILD)/$(PLUGIN)
	@mkdir -p $(@D)
	$(LINK_CXX) $(PLUGIN_LIBS)

PLUGIN_TEST_OBJECTS := $(call cxx_objects,tests/integrations/rocksdb/*.cc)
$(PLUGIN_TEST_OBJECTS): PROJECT_CXXFLAGS += -Itests -Ibench -Wno-conversion -Wno-pedantic
$(BUILD)/rocksdb/tests: $(PLUGIN_TEST_OBJECTS) $(call objects,tests/support/main.c tests/support/command.c) \
		$(BUILD)/obj/tools.a $(BUILD)/libkvsched.a $(BUILD)/$(PLUGIN)
	@mkdir -p $(@D)
	$(LINK_CXX) $(PLUGIN_LIBS) $(TEST_LIBS)

test-rocksdb: $(BUILD)/rocksdb/tests $(BUILD)/rocksdb/example
	BUILD=$(BUILD) $<

install-rocksdb: rocksdb
	install -d "$(DESTDIR)$(LIBDIR)/pkgconfig" "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 $(BUILD)/$(PLUGIN) "$(DESTDIR)$(LIBDIR)/$(PLUGIN).$(SOVERSION)"
	ln -sf $(PLUGIN).$(SOVERSION) "$(DESTDIR)$(LIBDIR)/$(PLUGIN)"
	install -m 644 integrations/rocksdb/libkvsched-rocksdb.h "$(DESTDIR)$(INCLUDEDIR)"
	$(FILL_TEMPLATE) pkg-config/libkvsched-rocksdb.pc.in \
		> "$(DESTDIR)$(LIBDIR)/pkgconfig/libkvsched-rocksdb.pc"

uninstall-rocksdb:
	rm -f "$(DESTDIR)$(LIBDIR)/$(PLUGIN)" "$(DESTDIR)$(LIBDIR)/$(PLUGIN).$(SOVERSION)" \
		"$(DESTDIR)$(INCLUDEDIR)/libkvsched-rocksdb.h" \
		"$(DESTDIR)$(LIBDIR)/pkgconfig/libkvsched-rocksdb.pc"

VERSION := $(shell sed -n 's/.*define KVSCHED_VERSION "\(.*\)"/\1/p' include/libkvsched/core.h)
SOVERSION := 0

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
BUILD ?= build
CFLAGS ?= -O2 -g
OBJCOPY ?= objcopy
PKG_CONFIG ?= pkg-config

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes \
	-Wmissing-prototypes -Wformat=2 -Wno-format-nonliteral -Wundef -Wvla -Wwrite-strings \
	-Wno-missing-field-initializers $(WERROR)
COMMANDS := $(patsubst tools/kvsched/command_%.c,COMMAND(%),$(sort $(wildcard tools/kvsched/command_*.c)))
PROJECT_CPPFLAGS := -Iinclude -Isrc -Itools -D_XOPEN_SOURCE=700 '-DCOMMANDS=$(COMMANDS)' \
	$(shell $(PKG_CONFIG) --cflags jansson 2>/dev/null)
# Fused multiply-adds round differently, and a seed must replay on any processor.
PROJECT_CFLAGS := -std=c11 -fPIC -fno-semantic-interposition -ffp-contract=off -pthread $(WARNINGS)
LIBS := $(shell $(PKG_CONFIG) --libs jansson 2>/dev/null || echo -ljansson) -lm -pthread
HAVE_UV := $(shell $(PKG_CONFIG) --exists libuv 2>/dev/null && echo yes)
TOOL_LIBS := -lcsv $(LIBS)
COMPILE = $(CC) $(PROJECT_CPPFLAGS) $(CPPFLAGS) $(PROJECT_CFLAGS) $(CFLAGS) -MMD -MP -c $< -o $@
LINK = $(CC) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o %.a,$^)
# Folders under the prefix are named by it, so that pkg-config can follow a tree that is moved.
FILL_TEMPLATE = sed -e 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|' \
	-e 's|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|; s|dir=$(PREFIX)/|dir=$${prefix}/|'

# The C files in and below some folders, and the objects of some C files.
sources = $(sort $(shell find $(1) -name '*.c'))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(sort $(wildcard $(1))))
LIB_SOURCES := $(call sources,$(addprefix src/,core balance split replica iops json))
LIB_OBJECTS := $(call objects,$(filter-out %/invariants.c,$(LIB_SOURCES)))
# The library with its consistency checks, for the tests and the fuzzers: see src/core/check.h.
CHECKED_OBJECTS := $(LIB_SOURCES:%.c=$(BUILD)/obj/checked/%.o)
TOOL_OBJECTS := $(call objects,$(call sources,tools))
SHARED := libkvsched.so.$(VERSION)
SONAME := libkvsched.so.$(SOVERSION)

.PHONY: all install uninstall clean
.SECONDARY:
.DELETE_ON_ERROR:
all: $(BUILD)/libkvsched.a $(BUILD)/$(SHARED) $(BUILD)/kvsched

$(BUILD)/obj/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(COMPILE)

$(BUILD)/obj/checked/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(COMPILE) -DKVS_CHECKED -UNDEBUG

$(BUILD)/obj/tools/kvsched/main.o: $(wildcard tools/kvsched/command_*.c)

# One object with its inner names made local, so that they can't clash with a host's.
$(BUILD)/libkvsched.a: $(LIB_OBJECTS)
	$(CC) -r -nostdlib -o $(BUILD)/obj/libkvsched.o $^
	$(OBJCOPY) --wildcard --keep-global-symbol='kvsched_*' $(BUILD)/obj/libkvsched.o
	$(AR) rcs $@ $(BUILD)/obj/libkvsched.o

$(BUILD)/$(SHARED): $(LIB_OBJECTS) src/exports.map
	$(LINK) -shared -Wl,-soname,$(SONAME) -Wl,--version-script,src/exports.map $(LIBS)
	ln -sf $(SHARED) $(BUILD)/$(SONAME)
	ln -sf $(SONAME) $(BUILD)/libkvsched.so

# The simulators and the commands' helpers, for the programs and benchmarks that share them.
$(BUILD)/obj/tools.a: $(filter-out %/main.o,$(TOOL_OBJECTS))
	rm -f $@
	$(AR) qcs $@ $^

$(BUILD)/kvsched: $(BUILD)/obj/tools/kvsched/main.o $(BUILD)/obj/tools.a $(BUILD)/libkvsched.a
	$(LINK) $(TOOL_LIBS)

install: all
	install -d "$(DESTDIR)$(BINDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig" "$(DESTDIR)$(INCLUDEDIR)/libkvsched"
	install -m 755 $(BUILD)/kvsched "$(DESTDIR)$(BINDIR)"
	install -m 644 $(BUILD)/libkvsched.a $(BUILD)/$(SHARED) "$(DESTDIR)$(LIBDIR)"
	ln -sf $(SHARED) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libkvsched.so"
	install -m 644 include/libkvsched.h "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 include/libkvsched/*.h "$(DESTDIR)$(INCLUDEDIR)/libkvsched"
	$(FILL_TEMPLATE) pkg-config/libkvsched.pc.in > "$(DESTDIR)$(LIBDIR)/pkgconfig/libkvsched.pc"

uninstall:
	rm -f "$(DESTDIR)$(BINDIR)/kvsched" "$(DESTDIR)$(INCLUDEDIR)/libkvsched.h"
	rm -rf "$(DESTDIR)$(INCLUDEDIR)/libkvsched"
	for file in libkvsched.a libkvsched.so $(SONAME) $(SHARED) pkgconfig/libkvsched.pc; do \
		rm -f "$(DESTDIR)$(LIBDIR)/$$file"; done

clean:
	rm -rf $(BUILD)

# Tests, benchmarks, examples and optional parts each bring their own rules.
include $(wildcard */rules.mk */*/rules.mk)
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)

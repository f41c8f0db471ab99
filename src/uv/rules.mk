# libkvsched-uv. It is part of `all`, `install` and the unit tests wherever libuv is found.
UV_OBJECTS := $(call objects,src/uv/*.c)
# libkvsched keeps its helpers to itself, so the runtime has private copies.
UV_HELPERS := $(call objects,$(addprefix src/core/,error.c memory.c number.c options.c sized.c))
UV_LIBS := $(shell $(PKG_CONFIG) --libs libuv 2>/dev/null || echo -luv) $(LIBS)
UV_SHARED := libkvsched-uv.so.$(VERSION)
UV_SONAME := libkvsched-uv.so.$(SOVERSION)

.PHONY: uv install-uv uninstall-uv
uv: $(BUILD)/libkvsched-uv.a $(BUILD)/$(UV_SHARED)
uninstall: uninstall-uv
test-structure: $(UV_OBJECTS)

ifeq ($(HAVE_UV),yes)
PROJECT_CPPFLAGS += $(shell $(PKG_CONFIG) --cflags libuv)
TEST_LIBS += $(UV_LIBS)
all: uv
install: install-uv
$(BUILD)/unit-tests: $(UV_OBJECTS)
endif

$(BUILD)/libkvsched-uv.a: $(UV_OBJECTS) $(UV_HELPERS)
	$(CC) -r -nostdlib -o $(BUILD)/obj/libkvsched-uv.o $^
	$(OBJCOPY) --wildcard --keep-global-symbol='kvsched_uv_*' $(BUILD)/obj/libkvsched-uv.o
	$(AR) rcs $@ $(BUILD)/obj/libkvsched-uv.o

$(BUILD)/$(UV_SHARED): $(UV_OBJECTS) $(UV_HELPERS) src/uv/exports.map $(BUILD)/$(SHARED)
	$(LINK) -shared -Wl,-soname,$(UV_SONAME) -Wl,--version-script,src/uv/exports.map \
		$(BUILD)/$(SHARED) $(UV_LIBS)
	ln -sf $(UV_SHARED) $(BUILD)/$(UV_SONAME)
	ln -sf $(UV_SONAME) $(BUILD)/libkvsched-uv.so

install-uv: uv
	install -d "$(DESTDIR)$(LIBDIR)/pkgconfig" "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 $(BUILD)/libkvsched-uv.a $(BUILD)/$(UV_SHARED) "$(DESTDIR)$(LIBDIR)"
	ln -sf $(UV_SHARED) "$(DESTDIR)$(LIBDIR)/$(UV_SONAME)"
	ln -sf $(UV_SONAME) "$(DESTDIR)$(LIBDIR)/libkvsched-uv.so"
	install -m 644 include/libkvsched-uv.h "$(DESTDIR)$(INCLUDEDIR)"
	$(FILL_TEMPLATE) pkg-config/libkvsched-uv.pc.in > "$(DESTDIR)$(LIBDIR)/pkgconfig/libkvsched-uv.pc"

uninstall-uv:
	rm -f "$(DESTDIR)$(INCLUDEDIR)/libkvsched-uv.h" $(patsubst %,"$(DESTDIR)$(LIBDIR)/%", \
		libkvsched-uv.a libkvsched-uv.so $(UV_SONAME) $(UV_SHARED) pkgconfig/libkvsched-uv.pc)

# Man pages, the CMake package, and the forms in which the library is handed out.
MANDIR ?= $(PREFIX)/share/man
CMAKEDIR ?= $(LIBDIR)/cmake/libkvsched
PYTHON ?= python3
# The pages come from running the commands, which a cross build can't do: there, set MAN=no.
MAN ?= yes
DIST := libkvsched-$(VERSION)

.PHONY: install-cmake install-man install-redis-man uninstall-packaging dist deb single-file
install: install-cmake
uninstall: uninstall-packaging
uninstall-redis: uninstall-redis-man
ifeq ($(MAN),yes)
install: install-man
install-redis: install-redis-man
endif

install-man: $(BUILD)/kvsched
	packaging/man-pages $< "$(DESTDIR)$(MANDIR)/man1"

install-redis-man: $(BUILD)/kvsched-redis
	packaging/man-pages $< "$(DESTDIR)$(MANDIR)/man1"

.PHONY: uninstall-redis-man
uninstall-redis-man:
	rm -f "$(DESTDIR)$(MANDIR)/man1/kvsched-redis.1"

install-cmake:
	install -d "$(DESTDIR)$(CMAKEDIR)"
	for file in libkvsched-config.cmake libkvsched-config-version.cmake; do \
		$(FILL_TEMPLATE) -e 's|@CMAKEDIR@|$(CMAKEDIR)|; s|@SOVERSION@|$(SOVERSION)|' \
			packaging/cmake/$$file.in > "$(DESTDIR)$(CMAKEDIR)/$$file" && \
		chmod 644 "$(DESTDIR)$(CMAKEDIR)/$$file" || exit; done

uninstall-packaging:
	rm -f "$(DESTDIR)$(CMAKEDIR)"/libkvsched-config*.cmake $(patsubst %,"$(DESTDIR)$(MANDIR)/man1/%.1", \
		kvsched $(subst _,-,$(patsubst tools/kvsched/command_%.c,kvsched-%,$(wildcard tools/kvsched/command_*.c))))

dist:
	packaging/dist $(BUILD)/$(DIST).tar.gz

deb: dist
	packaging/deb $(BUILD)/$(DIST).tar.gz $(BUILD)/deb

single-file:
	$(PYTHON) packaging/single_file.py $(BUILD)/single-file \
		$(filter-out src/json/%,$(patsubst $(BUILD)/obj/%.o,%.c,$(LIB_OBJECTS)))

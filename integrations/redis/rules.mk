# kvsched-redis needs hiredis, so `all` and `install` leave it out.
REDIS_OBJECTS := $(call objects,$(call sources,integrations/redis))
REDIS_TEST_OBJECTS := $(call objects,$(call sources,tests/integrations/redis))
REDIS_CPPFLAGS = -Iintegrations/redis $(shell $(PKG_CONFIG) --cflags hiredis 2>/dev/null)
HIREDIS_LIBS = $(shell $(PKG_CONFIG) --libs hiredis 2>/dev/null || echo -lhiredis)
REDIS_PYTHON ?= /usr/bin/python3

.PHONY: redis install-redis uninstall-redis test-redis
redis: $(BUILD)/kvsched-redis
test-structure: $(REDIS_OBJECTS)

$(REDIS_OBJECTS) $(REDIS_TEST_OBJECTS): PROJECT_CPPFLAGS += $(REDIS_CPPFLAGS)
$(REDIS_TEST_OBJECTS): PROJECT_CFLAGS += -Itests -Wno-conversion -Wno-pedantic -Wno-format-extra-args

$(BUILD)/kvsched-redis: $(REDIS_OBJECTS) $(BUILD)/obj/tools.a $(BUILD)/libkvsched.a
	$(LINK) $(HIREDIS_LIBS) $(TOOL_LIBS)

install-redis: redis
	install -d "$(DESTDIR)$(BINDIR)"
	install -m 755 $(BUILD)/kvsched-redis "$(DESTDIR)$(BINDIR)"

uninstall-redis:
	rm -f "$(DESTDIR)$(BINDIR)/kvsched-redis"

$(BUILD)/redis-unit-tests: $(REDIS_TEST_OBJECTS) $(filter-out %/main.o,$(REDIS_OBJECTS)) \
		$(BUILD)/obj/tests/support/main.o $(BUILD)/obj/tools.a $(BUILD)/libkvsched.a
	$(LINK) $(HIREDIS_LIBS) $(TEST_LIBS)

test-redis: redis $(BUILD)/redis-unit-tests $(BUILD)/kvsched
	$(BUILD)/redis-unit-tests
	BUILD=$(BUILD) $(REDIS_PYTHON) -B -m pytest -q -p no:cacheprovider tests/integrations/redis

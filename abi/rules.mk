# The ABI that programs may rely on, as libabigail reads it from the default build's debug data.
ABI_LIBRARIES := libkvsched libkvsched-uv
ABIDW := abidw --suppressions abi/private-types --exported-interfaces-only \
	--no-corpus-path --no-comp-dir-path --no-show-locs --no-architecture --no-elf-needed \
	--no-parameter-names --type-id-style hash

.PHONY: test-abi abi-record
$(BUILD)/%.abi: $(BUILD)/%.so.$(VERSION) abi/private-types
	$(ABIDW) --out-file $@ $<

# Any difference fails, so that each is looked at. Record only what the promises allow.
test-abi: $(ABI_LIBRARIES:%=$(BUILD)/%.abi)
	for name in $(ABI_LIBRARIES); do abidiff --harmless abi/$$name.abi $(BUILD)/$$name.abi || exit; done

abi-record: $(ABI_LIBRARIES:%=$(BUILD)/%.abi)
	cp $^ abi/

# What a pick and a token cost from each language. It needs their toolchains, so `make benchmarks`
# leaves it out.
.PHONY: bench-bindings
bench: bench-bindings
bench-bindings: all
	+BUILD='$(BUILD)' bindings/with-library bench/bindings/run.sh

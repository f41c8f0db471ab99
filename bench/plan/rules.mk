.PHONY: bench-plan bench-growth
bench: bench-plan bench-growth

# Debian's own Python is the one that has python3-scipy.
bench-plan: $(BUILD)/kvsched
	/usr/bin/python3 -B bench/plan/against_bound.py $<
	/usr/bin/python3 -B bench/plan/scale.py $<
	/usr/bin/python3 -B bench/plan/jobs.py $<
	/usr/bin/python3 -B bench/plan/waves.py $<

bench-growth: $(BUILD)/kvsched
	/usr/bin/python3 -B bench/plan/growth.py $<

.PHONY: bench-redis
bench: bench-redis

# It starts its clusters and its client with the tests' modules.
bench-redis: redis
	BUILD=$(BUILD) PYTHONPATH=tests/integrations/redis $(REDIS_PYTHON) -B bench/redis/skewed_loads.py

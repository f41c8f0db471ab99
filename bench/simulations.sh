#!/usr/bin/env bash
# The figures that the docs take from `kvsched sim`: simulations.sh KVSCHED
set -euo pipefail
kvsched=$1

sim() {
    printf '\n== kvsched sim %s\n' "$*"
    "$kvsched" sim "$@"
}

# A minute of reads that swing between 400 and 1,200 a second, and more background work than fits.
write_wave() {
    mawk 'BEGIN {
        srand(1)
        print "time_ms,class,op,bytes"
        for (t = 0; t < 60000; t -= log(1 - rand()) / 1.2)
            if (1200 * rand() < 800 + 400 * sin(t / 1273)) printf "%.4f,high,read,4096\n", t
        for (t = 0; t < 60000; t += 50) printf "%d,medium,write,1048576\n", t
        for (t = 0; t < 60000; t += 5) printf "%d,low,read,262144\n", t
    }'
}

sim replica --compare --bound --requests 1200
sim replica --policy eft-s
for policy in held eft; do
    sim replica --policy $policy --coordinators 1 --delay-ms 0
done

wave=$(mktemp)
trap 'rm "$wave"' EXIT
write_wave >"$wave"
sim iops --trace "$wave" --paid-iops 1000 --compare
sim iops --compare
for cache in on lru; do
    sim iops --cache $cache --load 0.7
    sim iops --cache $cache --load 1.3
    sim iops --cache $cache --keys scattered
    sim iops --cache $cache --keys uniform --load 0.5
    sim iops --cache $cache --keys uniform
done

sim tenants
sim tenants --overbook
printf '\n== kvsched sim tenants --seed N, under vop\n'
for seed in {1..20}; do
    "$kvsched" sim tenants --seed "$seed" | sed -n "s/^vop/$seed/p"
done

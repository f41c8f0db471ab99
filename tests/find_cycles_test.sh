#!/usr/bin/env bash
# scripts/find-cycles passes a chain of objects, and names the members of a cycle and no others.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# object NAME BODY: an object that defines the function NAME.
object() {
    echo "int a(void), b(void), c(void), user(void); int $1(void) { return $2; }" |
        "${CC:-cc}" -x c -c -o "$scratch/$1.o" -
}

object user 'a()'
object a 'b()'
object b 'c()'
object c 0
scripts/find-cycles "$scratch"/*.o

object c 'a()'
if scripts/find-cycles "$scratch"/*.o 2>"$scratch/report"; then
    echo "find-cycles missed a cycle" >&2
    exit 1
fi
sed "s|$scratch/||g" "$scratch/report" | diff - <(cat <<'REPORT'
These object files depend on each other in a cycle:
  a.o uses b of b.o
  b.o uses c of c.o
  c.o uses a of a.o
REPORT
)

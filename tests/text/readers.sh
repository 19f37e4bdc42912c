#!/bin/sh
# readers.sh PRINT_SCENE: other parsers read both forms of a snapshot, and find its names intact.
set -eu

for tool in promtool python3; do
    command -v $tool >/dev/null || {
        echo "Skipped: there is no $tool"
        exit 77
    }
done

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export LC_ALL=C

fail() {
    echo "FAILED: $*"
    exit 1
}

"$1" prometheus >"$work/metrics"
promtool check metrics <"$work/metrics" || fail 'promtool refuses the metrics'
! grep -av '^#' "$work/metrics" | sed 's/ [^ ]*$//' | sort | uniq -d | grep -a . ||
    fail 'a series comes twice'

"$1" >"$work/json"
python3 - "$work/json" <<'END' || fail 'the JSON is wrong'
import json, sys

with open(sys.argv[1], encoding="utf-8") as file:
    snapshot = json.load(file)
assert snapshot["controller"] == "core\t0"
assert snapshot["devices"][1]["name"] == bytes(range(1, 256)).decode(errors="replace")
assert [stream["name"] for stream in snapshot["streams"]] == [None] + 2 * ['a "b"\\\n} 1 \xe9']
assert [path["health"] for path in snapshot["paths"]] == ["good", "failed"]
END
echo "$(grep -acv '^#' "$work/metrics") samples and $(wc -c <"$work/json") bytes of JSON are read"

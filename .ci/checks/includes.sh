#!/bin/sh
# Includes point one way: queue -> core -> budget -> policy -> util -> the public headers <- adapters.
# Beside them, text -> util.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"

# refuse FOLDER PATTERN WHY
refuse() {
    ! grep -rnE "^ *# *include *$2" "$1" || fail "$3"
}

refuse src/adapters '["<](text|queue|core|budget|policy|util)/' 'the adapters must use only the public headers'
refuse src/text '["<](queue|core|budget|policy)/' 'text must use only the public headers and util'
for layer in queue core budget policy util; do
    refuse src/$layer '("text/|<qdepth/(settings|snapshot)\.h)' "$layer must not know the text"
done
for layer in text queue core budget policy util; do
    refuse src/$layer '("adapters/|<qdepth/(threads|uring)\.h)' "$layer must not know the adapters"
done
refuse src/core '["<]queue/' 'core must not include queue'
refuse src/budget '["<](queue|core)/' 'budget must not include queue or core'
refuse src/policy '["<](queue|core|budget)/' 'policy must not include queue, core or budget'
refuse src/util '["<](queue|core|budget|policy)/' 'util must include no other layer'
# Within the core, each folder may include only those after it.
above=
for folder in engine device path port schedule request base; do
    [ -z "$above" ] || refuse src/core/$folder "\"core/($above)/" "core/$folder must not include upward"
    above=$above${above:+|}$folder
    [ $folder = engine ] || ! grep -rnE 'hooks(\.|->)[a-z]+\(' src/core/$folder ||
        fail 'only core/engine may call a hook'
done
refuse include '("|<(text|queue|core|budget|policy|util)/)' 'a public header must not include a private one'
refuse src '"([^/]*"|.*\.\./)' 'a private header is named by its layer, as in "util/list.h"'
refuse src/core '<qdepth/(qdepth|bridge|command|hub|plan|vport)\.h' 'core must not know the queues'
for layer in budget policy util; do
    refuse src/$layer '<qdepth/(qdepth|bridge|command|hub|plan|vport|controller|request)\.h' \
        "$layer must know neither the queues nor the controller"
done

#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Check n3an.yaml against the kernel's schema and print n3an.h.
set -eu

source=${1:?usage: generate.sh LINUX-SOURCE-DIRECTORY}
tree=$(mktemp -d)
trap 'rm -rf "$tree"' EXIT

# The generator looks for the schema one directory above the spec, and takes
# the directory with MAINTAINERS for the root.
mkdir "$tree/uapi"
touch "$tree/MAINTAINERS"
cp "$source/Documentation/netlink/genetlink.yaml" "$tree"
cp "$(dirname "$0")/n3an.yaml" "$tree/uapi"
/usr/bin/python3 -B "$source/tools/net/ynl/ynl-gen-c.py" --mode uapi --header \
	--spec "$tree/uapi/n3an.yaml" -o "$tree/n3an.h"
cat "$tree/n3an.h"

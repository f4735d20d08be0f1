# SPDX-License-Identifier: GPL-2.0-or-later
#
# Everything is built under build/, and sources are found by wildcard.
# "make help" lists the targets.

VERSION := $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)
B := build
# Debian's, which sees Debian's modules.
PYTHON := /usr/bin/python3

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.SECONDEXPANSION:

# V=1 shows the commands.
Q := $(if $(filter 1,$(V)),,@)
say = @mkdir -p $(@D); printf '  %-7s %s\n' $(1) $@

.PHONY: all clean
all: userspace

include mk/userspace.mk
include mk/modules.mk
include mk/native.mk
include mk/packages.mk
include mk/check.mk

clean:
	rm -rf $(B)

-include $(shell find $(B)/obj -name '*.d' 2>/dev/null)

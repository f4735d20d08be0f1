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
SILENT := $(findstring s,$(firstword -$(MAKEFLAGS)))
say = @mkdir -p $(@D)$(if $(SILENT),,; printf '  %-7s %s\n' $(1) $@)

.PHONY: all clean help
all: userspace man host-modules

include mk/userspace.mk
include mk/modules.mk
include mk/install.mk
include mk/native.mk
include mk/packages.mk
include mk/check.mk

help:
	@printf '%-13s %s\n' \
		all 'the programs, the library, and the modules for KDIR' \
		userspace 'the same without the modules' \
		install 'honours DESTDIR, PREFIX and KDIR' \
		demo 'a 5G and a 4G attach, in a virtual machine' \
		shell 'a prompt in the lab of the demo' \
		check 'the tests [SUITE=kernel/NAME] [KERNEL=6.1|6.12|running] [CASE=REGEXP]' \
		check-debug 'the kernel suites, on a KASAN, lockdep and kmemleak kernel' \
		unit 'unit tests [T=NAME]' \
		fuzz 'fuzzers [T=NAME] [FUZZ_SECONDS=N]' \
		run 'a shell or a command in a guest [CMD=...]' \
		lint 'static checks [FILES=...]' \
		bench 'the cost of a packet, beside three baselines' \
		clean 'remove $(B)/'

clean:
	rm -rf $(B)

-include $(shell find $(B)/obj -name '*.d' 2>/dev/null)

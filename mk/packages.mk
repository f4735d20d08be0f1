# SPDX-License-Identifier: GPL-2.0-or-later
#
# The Debian packages that each target installs if they are missing. None
# starts a service or installs a kernel. A directory of selftests/ adds its own
# in a file named "packages".

declared = $(shell sed 's/\#.*//' /dev/null \
	$(wildcard $(1:%=selftests/%/packages)))

PACKAGES_build := gcc make libc6-dev pkg-config libssl-dev libuv1-dev \
	libc-ares-dev libyaml-dev libjson-c-dev libsqlite3-dev libsctp-dev \
	libmnl-dev libnl-genl-3-dev libpcsclite-dev python3-docutils kmod
PACKAGES_run := $(PACKAGES_build) gcc-12 libelf1 qemu-system-x86 \
	busybox-static cpio xz-utils zstd python3 iproute2 iputils-ping \
	libcmocka-dev
# What most suites judge with.
PACKAGES_peers := ethtool nftables openssl python3-cryptography python3-scapy \
	python3-jsonschema python3-yaml tcpdump tshark
PACKAGES_demo = $(PACKAGES_run) $(PACKAGES_peers) $(call declared,lab)
PACKAGES_bench = $(PACKAGES_run) $(call declared,bench)
PACKAGES_check = $(PACKAGES_run) $(PACKAGES_peers) clang libclang-rt-dev \
	libosmocore-utils $(call declared,*)
PACKAGES_check-debug = $(PACKAGES_run) $(PACKAGES_peers) bc bison flex \
	libelf-dev perl $(call declared,kernel)
PACKAGES_lint = $(PACKAGES_run) cppcheck sparse shellcheck flake8 mypy perl \
	python3-yaml python3-jsonschema python3-typeshed python3-sphinx \
	python3-cryptography python3-scapy $(call declared,lab)

packages-%: FORCE
	$(Q)mk/install-packages $(sort $(PACKAGES_$*))

# SPDX-License-Identifier: GPL-2.0-or-later
#
# The kernel modules. Kbuild writes beside its sources, so each kernel gets a
# directory of links to them: build/modules/KERNEL/src.

RUNNING_KDIR := /lib/modules/$(shell uname -r)/build
KDIR ?= $(firstword $(wildcard $(RUNNING_KDIR)) $(shell \
	ls -dvr /lib/modules/*/build/Makefile 2>/dev/null | sed 's,/Makefile$$,,'))
KDIR := $(KDIR)
CACHE := selftests/vm/cache

MODULE_SRCS := $(wildcard Kbuild) $(shell find kernel uapi -name '*.[ch]' \
	-o -name Kbuild -o -name Makefile 2>/dev/null)
GUEST_KERNELS := 6.1 6.12 debug
TEST_KBUILD := KCFLAGS=-Werror CONFIG_DEBUG_INFO_BTF_MODULES=

# $(call link_sources,DIRECTORY)
link_sources = mkdir -p $(1) && find $(1) -xtype l -delete && \
	for file in $(MODULE_SRCS); do \
		test $(1)/$$file -ef $$file || { mkdir -p $$(dirname $(1)/$$file) && \
			ln -sf $(CURDIR)/$$file $(1)/$$file; }; \
	done

# $(call kbuild,HEADERS,DIRECTORY)
kbuild = $(MAKE) $(if $(Q),-s) -C $(1) M=$(CURDIR)/$(strip $(2)) W=1

# For the host: KDIR. A directory for each, as their objects do not mix.
HOST_MODULES = $(B)/modules/host$(subst /,-,$(realpath $(KDIR)))/src

.PHONY: modules host-modules
modules: $(if $(KERNEL),$(KERNEL:%=guest-%),host-modules)

host-modules:
	@test -f "$(KDIR)/Makefile" || { echo "No kernel headers$(if $(KDIR), in $(KDIR)):" \
		"install linux-headers-amd64, set KDIR, or make userspace." >&2; exit 1; }
	+$(Q)$(call link_sources,$(HOST_MODULES)) && \
		$(call kbuild,$(KDIR),$(HOST_MODULES)) modules

# For the tests: a tree in which modprobe finds them beside the kernel's own.
# $(call module_tree,HEADERS,STOCK MODULES,RELEASE)
define module_tree
	$(call link_sources,$(@D)/src); \
	$(if $(wildcard Kbuild),$(call kbuild,$(1),$(@D)/src) $(TEST_KBUILD) modules;) \
	tree=$(@D)/root/lib/modules/$(3); \
	rm -rf $(@D)/root; mkdir -p $$tree/extra; \
	ln -s $(2)/kernel $(2)/modules.builtin $(2)/modules.builtin.modinfo \
		$(2)/modules.order $$tree; \
	find $(@D)/src -name '*.ko' -exec cp -t $$tree/extra {} +; \
	/sbin/depmod -b $(@D)/root $(3); \
	touch $@
endef

# It changes when the cache holds another kernel.
$(GUEST_KERNELS:%=$(B)/modules/%/kernel): $(B)/modules/%/kernel: FORCE
	$(Q)set -e; dir=$$($(CACHE) kernel $*); \
	identity="$$dir $$(cat $$dir/release)"; \
	test "$$identity" = "$$(cat $@ 2>/dev/null)" || { \
		rm -rf $(@D); mkdir -p $(@D); echo "$$identity" >$@; }

$(GUEST_KERNELS:%=$(B)/modules/%/built): %/built: %/kernel $(MODULE_SRCS)
	$(call say,KBUILD)
	+$(Q)set -e; read dir release <$<; \
	$(call module_tree,$$dir/build,$$dir/modules,$$release)

$(B)/modules/running/built: FORCE
	$(call say,KBUILD)
	+$(Q)set -e; release=$$(uname -r); \
	$(call module_tree,$(or $(KDIR),$(RUNNING_KDIR)),/lib/modules/$$release,$$release)

# A guest cannot keep the bytecode that it compiles.
.PHONY: FORCE bytecode $(GUEST_KERNELS:%=guest-%) guest-running
bytecode:
	$(Q)$(PYTHON) -m compileall -qq selftests || true

$(GUEST_KERNELS:%=guest-%) guest-running: guest-%: $(B)/modules/%/built bytecode

.PHONY: linux-source sparse
linux-source:
	$(Q)$(CACHE) source >/dev/null

sparse: $(B)/modules/6.12/built
	+$(Q)read dir release <$(<D)/kernel; \
	$(call kbuild,$$dir/build,$(<D)/src) $(TEST_KBUILD) C=2 modules

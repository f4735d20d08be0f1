# SPDX-License-Identifier: GPL-2.0-or-later
#
# Installation, and the files that exist only for it.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
MANDIR ?= $(PREFIX)/share/man
DOCDIR ?= $(PREFIX)/share/doc/n3an
# ip(8) looks in one place, whatever our prefix, unless $IP_LIB_DIR is set.
IPLIBDIR ?= $(if $(filter /usr /usr/local,$(PREFIX)),$(SYSTEM_IPLIBDIR),$(LIBDIR)/ip)
SYSTEM_IPLIBDIR = $(or $(shell grep -aom1 '/usr/lib[a-z0-9_/-]*/ip\b' \
	/sbin/ip 2>/dev/null | head -n 1),/usr/lib/ip)
LDCONFIG ?= /sbin/ldconfig
RST2MAN ?= $(PYTHON) /usr/bin/rst2man

PUBLIC_HEADERS := userspace/lib/libn3an.h uapi/n3an.h
MAN_PAGES := $(patsubst Documentation/%.rst,$(B)/%,\
	$(wildcard Documentation/man/*.rst))

.PHONY: man install install-userspace install-modules stage
man: $(MAN_PAGES)

$(B)/man/%: Documentation/man/%.rst
	$(call say,MAN)
	$(Q)$(RST2MAN) --halt=warning $< $@

# $(call put,MODE,DIRECTORY,FILES)
put = $(if $(strip $(3)),install -D -m $(1) -t "$(DESTDIR)$(strip $(2))" $(3))

install: install-userspace install-modules

install-userspace: userspace man
	$(Q)$(call put,755,$(BINDIR),$(CLI) $(AGENTS))
	$(Q)$(call put,644,$(LIBDIR),$(B)/lib/$(SONAME))
	$(Q)ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libn3an.so"
	$(Q)$(call put,644,$(IPLIBDIR),$(PLUGIN))
	$(Q)$(call put,644,$(INCLUDEDIR),$(PUBLIC_HEADERS))
	$(Q)install -d "$(DESTDIR)$(LIBDIR)/pkgconfig"
	$(Q)sed -e 's|@PREFIX@|$(PREFIX)|' -e 's|@LIBDIR@|$(LIBDIR)|' \
		-e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' -e 's|@VERSION@|$(VERSION)|' \
		userspace/lib/libn3an.pc.in | install -m 644 /dev/stdin \
		"$(DESTDIR)$(LIBDIR)/pkgconfig/libn3an.pc"
	$(Q)set -e; for page in $(MAN_PAGES); do \
		$(call put,644,$(MANDIR)/man$${page##*.},$$page); \
	done
	$(Q)$(call put,644,$(DOCDIR),uapi/n3an.yaml $(wildcard README.md Documentation/*.rst))
	$(Q)$(call put,644,$(DOCDIR)/examples,$(wildcard examples/*.*))
	$(Q)test -n "$(DESTDIR)" || test $$(id -u) -ne 0 || $(LDCONFIG)

# An installation for the suites to build against.
stage: userspace man
	+$(Q)$(MAKE) install-userspace DESTDIR= PREFIX=$(CURDIR)/$(B)/stage LDCONFIG=true

# Kbuild's modules_install would try to sign with a key that only the kernel's
# builder has, and Debian's runs no depmod.
install-modules: host-modules
	$(Q)set -e; \
	release=$$(/sbin/modinfo -F vermagic $(HOST_MODULES)/n3an.ko | cut -d ' ' -f 1); \
	$(call put,644,/lib/modules/$$release/updates,$(HOST_MODULES)/*.ko); \
	test -n "$(DESTDIR)" || /sbin/depmod $$release

# SPDX-License-Identifier: GPL-2.0-or-later
#
# libn3an, the n3an command, the plug-in for ip(8) and the two agents.

PKG_CONFIG ?= pkg-config
CCACHE ?= $(shell command -v ccache)
CCACHE := $(CCACHE)
CFLAGS ?= -O2 -g

LIB_PKGS := libnl-genl-3.0
CLI_PKGS := json-c libmnl $(LIB_PKGS)
AGENT_PKGS := openssl libuv libcares yaml-0.1 json-c sqlite3 libsctp libmnl \
	libpcsclite $(LIB_PKGS)
libs = $(shell $(PKG_CONFIG) --libs $(1))

# Asked for on first use, because the packages may be installed by this run.
PKG_CPPFLAGS = $(eval PKG_CPPFLAGS := $(patsubst -I%,-isystem %,\
	$(shell $(PKG_CONFIG) --cflags $(AGENT_PKGS))))$(PKG_CPPFLAGS)
INCLUDES := -Iuserspace/agent -Iuserspace/lib -Iuapi
DEFINES := -D_GNU_SOURCE -DN3AN_VERSION='"$(VERSION)"'
WARNINGS := -Wall -Wextra -Wno-unused-parameter -Wformat=2 -Wvla -Wundef \
	-Wmissing-prototypes -Wstrict-prototypes $(if $(WERROR),-Werror)
BASE_CFLAGS = -std=gnu11 $(WARNINGS) $(DEFINES) $(INCLUDES) $(PKG_CPPFLAGS) \
	-ffile-prefix-map=$(CURDIR)=. -pthread
HARDEN_CFLAGS := -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2 -fPIC \
	-fno-semantic-interposition -fstack-protector-strong \
	-fstack-clash-protection
BASE_LDFLAGS := -pthread -Wl,--as-needed,-z,relro,-z,now,-z,noexecstack
RPATH ?= -Wl,-rpath,'$$ORIGIN/../lib'

LIB_SRCS := $(wildcard userspace/lib/*.c)
PLUGIN_SRC := $(wildcard userspace/cli/link_n3an.c)
CLI_SRCS := $(filter-out $(PLUGIN_SRC),$(wildcard userspace/cli/*.c))
UE_MAIN := $(wildcard userspace/agent/ue/main.c)
GW_MAIN := $(wildcard userspace/agent/gateway/main.c)
AGENT_SRCS := $(filter-out $(UE_MAIN) $(GW_MAIN),\
	$(sort $(shell find userspace/agent -name '*.c' 2>/dev/null)))

# $(call objects,FLAVOUR,SOURCES)
objects = $(patsubst %.c,$(B)/obj/$(1)/%.o,$(2))

SONAME := libn3an.so.0
LIB := $(if $(LIB_SRCS),$(B)/lib/libn3an.so)
CLI := $(if $(CLI_SRCS),$(B)/bin/n3an)
PLUGIN := $(if $(PLUGIN_SRC),$(B)/lib/ip/link_n3an.so)
AGENTS := $(if $(UE_MAIN),$(B)/bin/n3an-ue) $(if $(GW_MAIN),$(B)/bin/n3an-gw)
AGENT_ARCHIVE := $(B)/obj/release/agent.a

.PHONY: userspace cli
userspace: cli $(AGENTS) $(AGENT_ARCHIVE)
cli: $(LIB) $(CLI) $(PLUGIN)

link = $(CC) $(CFLAGS) $(BASE_LDFLAGS) $(LDFLAGS) -o $@ \
	$(filter %.o %.a %.so,$^)

$(B)/obj/release/%.o: %.c
	$(call say,CC)
	$(Q)$(CCACHE) $(CC) $(BASE_CFLAGS) $(HARDEN_CFLAGS) $(CPPFLAGS) \
		$(CFLAGS) -MMD -MP -c -o $@ $<

# Thin, so that members of one name from two directories stay apart.
$(B)/obj/%.a:
	$(call say,AR)
	$(Q)rm -f $@ && $(AR) rcsTP $@ $^

$(AGENT_ARCHIVE): $(call objects,release,$(AGENT_SRCS))

$(B)/lib/$(SONAME): $(call objects,release,$(LIB_SRCS)) userspace/lib/libn3an.map
	$(call say,LD)
	$(Q)$(link) -shared -Wl,-soname,$(SONAME),-z,defs \
		-Wl,--version-script,$(filter %.map,$^) $(call libs,$(LIB_PKGS))

$(B)/lib/libn3an.so: $(B)/lib/$(SONAME)
	$(Q)ln -sf $(SONAME) $@

$(B)/bin/n3an: $(call objects,release,$(CLI_SRCS)) $(LIB)
	$(call say,LD)
	$(Q)$(link) -pie $(RPATH) $(call libs,$(CLI_PKGS))

# Its undefined symbols are those of ip(8).
$(B)/lib/ip/link_n3an.so: $(call objects,release,$(PLUGIN_SRC))
	$(call say,LD)
	$(Q)$(link) -shared

$(B)/bin/n3an-ue: $(call objects,release,$(UE_MAIN)) $(AGENT_ARCHIVE) $(LIB)
$(B)/bin/n3an-gw: $(call objects,release,$(GW_MAIN)) $(AGENT_ARCHIVE) $(LIB)
$(B)/bin/n3an-ue $(B)/bin/n3an-gw:
	$(call say,LD)
	$(Q)$(link) -pie $(RPATH) $(call libs,$(AGENT_PKGS))

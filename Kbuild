# SPDX-License-Identifier: GPL-2.0

ccflags-y := -I$(src)/uapi -I$(src)/kernel -include $(src)/kernel/compat.h

# Stable kernels have taken this renaming, so no version number tells of it.
ccflags-y += $(shell grep -qw netns_immutable $(srctree)/include/linux/netdevice.h && \
		     echo -DHAVE_NETNS_IMMUTABLE)

obj-m := n3an.o n3an_gtp.o

n3an-y := $(addprefix kernel/, \
	classifier.o component.o endpoint.o filter.o flow.o fragment.o gre.o inner.o \
	key.o link.o main.o netlink.o output.o packet.o path.o rate.o \
	receive.o reflective.o session.o state.o stats.o steer.o transmit.o \
	tunnel.o user.o)

n3an_gtp-y := $(addprefix kernel/gtp/, main.o receive.o signalling.o transmit.o)

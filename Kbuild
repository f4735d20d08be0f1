# SPDX-License-Identifier: GPL-2.0

ccflags-y := -I$(src)/uapi -I$(src)/kernel -include $(src)/kernel/compat.h

# For compat.h. Stable kernels take in newer interfaces, so version numbers do
# not tell. $(call n3an-probe,NAME,PATTERN,HEADER)
n3an-probe = $(shell grep -qs '$(2)' $(srctree)/include/$(3) && echo -DHAVE_$(1))
n3an-features := \
	$(call n3an-probe,GSO_H,skb_gso_segment,net/gso.h) \
	$(call n3an-probe,LINUX_UNALIGNED_H,get_unaligned,linux/unaligned.h) \
	$(call n3an-probe,GENL_SPLIT_OPS,genl_split_ops,net/genetlink.h) \
	$(call n3an-probe,GENL_INFO_DUMP,genl_info_dump,net/genetlink.h) \
	$(call n3an-probe,CONST_RANGE,const struct netlink_range_validation,net/netlink.h) \
	$(call n3an-probe,DST_INITIAL_REF,initial_ref,net/dst.h) \
	$(call n3an-probe,XFRM_SA_DIR,XFRM_SA_DIR_IN,uapi/linux/xfrm.h) \
	$(call n3an-probe,NETNS_IMMUTABLE,netns_immutable,linux/netdevice.h)
ccflags-y += $(n3an-features)

obj-m := n3an.o n3an_gtp.o

n3an-y := $(addprefix kernel/, \
	classifier.o component.o endpoint.o esp.o filter.o flow.o fragment.o \
	gre.o hold.o inner.o key.o link.o main.o netlink.o output.o packet.o \
	path.o rate.o receive.o reflective.o session.o state.o stats.o steer.o \
	transmit.o tunnel.o user.o)

n3an_gtp-y := $(addprefix kernel/gtp/, main.o receive.o signalling.o transmit.o)

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_COMPAT_H
#define _N3AN_COMPAT_H

/* The sources are written for Linux 6.12. This file, which precedes each of
 * them, supplies what other kernels lack.
 */

#include <linux/netdevice.h>
#include <linux/version.h>
#include <net/dst.h>
#include <net/genetlink.h>
#include <net/xfrm.h>

#if !defined(CONFIG_XFRM) || !defined(CONFIG_NETFILTER) || !IS_ENABLED(CONFIG_IPV6)
#error "n3an needs CONFIG_XFRM, CONFIG_NETFILTER and CONFIG_IPV6"
#endif

#if !defined(CONFIG_GRO_CELLS) || !defined(CONFIG_DST_CACHE)
#error "n3an needs CONFIG_GRO_CELLS and CONFIG_DST_CACHE, which CONFIG_VXLAN selects"
#endif

#if __has_include(<net/gso.h>)
#include <net/gso.h>
#endif

#if __has_include(<linux/unaligned.h>)
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#ifndef NL_SET_ERR_MSG_FMT
#define NL_SET_ERR_MSG_FMT(extack, fmt, ...) do {			\
	static char __text[80];						\
									\
	snprintf(__text, sizeof(__text), fmt, ##__VA_ARGS__);		\
	(extack)->_msg = __text;					\
} while (0)
#endif

#if KERNEL_VERSION(6, 2, 0) > LINUX_VERSION_CODE
#define genl_split_ops genl_ops
#endif

#if KERNEL_VERSION(6, 6, 0) > LINUX_VERSION_CODE
#define genl_info_dump(cb) genl_dumpit_info(cb)
#endif

#if KERNEL_VERSION(6, 7, 0) > LINUX_VERSION_CODE
#define dst_alloc(ops, dev, obsolete, flags) dst_alloc(ops, dev, 1, obsolete, flags)
#define n3an_range_const
#else
#define n3an_range_const const
#endif

#ifndef nla_for_each_attr_type
#define nla_for_each_attr_type(pos, type, head, len, rem)		\
	nla_for_each_attr(pos, head, len, rem)				\
		if (nla_type(pos) == (type))
#endif

static inline bool n3an_state_has_wrong_dir(const struct xfrm_state *state, bool outbound)
{
#if KERNEL_VERSION(6, 10, 0) > LINUX_VERSION_CODE
	return false;
#else
	return state->dir == (outbound ? XFRM_SA_DIR_IN : XFRM_SA_DIR_OUT);
#endif
}

static inline void n3an_dev_set_lltx_and_netns_local(struct net_device *dev)
{
#ifdef NETIF_F_NETNS_LOCAL
	dev->features |= NETIF_F_LLTX | NETIF_F_NETNS_LOCAL;
#elif defined(HAVE_NETNS_IMMUTABLE)
	dev->lltx = true;
	dev->netns_immutable = true;
#else
	dev->lltx = true;
	dev->netns_local = true;
#endif
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_COMPAT_H
#define _N3AN_COMPAT_H

/* The sources are written for Linux 6.12. This file, which precedes each of
 * them, supplies what other kernels lack. Kbuild defines the HAVE_ macros.
 */

#include <linux/netdevice.h>
#include <net/dst.h>
#include <net/genetlink.h>

#if !defined(CONFIG_XFRM) || !defined(CONFIG_NETFILTER) || !IS_ENABLED(CONFIG_IPV6)
#error "n3an needs CONFIG_XFRM, CONFIG_NETFILTER and CONFIG_IPV6"
#endif

#if !defined(CONFIG_GRO_CELLS) || !defined(CONFIG_DST_CACHE)
#error "n3an needs CONFIG_GRO_CELLS and CONFIG_DST_CACHE, which CONFIG_VXLAN selects"
#endif

#ifdef HAVE_GSO_H
#include <net/gso.h>
#endif

#ifdef HAVE_LINUX_UNALIGNED_H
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

#ifndef HAVE_GENL_SPLIT_OPS
#define genl_split_ops genl_ops
#endif

#ifndef HAVE_GENL_INFO_DUMP
#define genl_info_dump(cb) genl_dumpit_info(cb)
#endif

#ifdef HAVE_CONST_RANGE
#define n3an_range_const const
#else
#define n3an_range_const
#endif

#ifdef HAVE_DST_INITIAL_REF
#define dst_alloc(ops, dev, obsolete, flags) dst_alloc(ops, dev, 1, obsolete, flags)
#endif

#ifdef HAVE_XFRM_SA_DIR
#define n3an_state_has_wrong_dir(state, outbound) \
	((state)->dir == ((outbound) ? XFRM_SA_DIR_IN : XFRM_SA_DIR_OUT))
#else
#define n3an_state_has_wrong_dir(state, outbound) ((void)(state), (void)(outbound), false)
#endif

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

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_NETLINK_H
#define _N3AN_NETLINK_H

#include <net/genetlink.h>
#include <net/sock.h>

#include "main.h"

/* Appends the attributes of one object. */
typedef int n3an_fill_t(struct sk_buff *skb, const void *object);

/**
 * struct n3an_cursor - where a dump resumes
 * @parent: the lowest session id or ifindex that is not finished
 * @version: of the filters that @child refers to
 * @child: the lowest key in that parent that has not been sent
 */
struct n3an_cursor {
	u32 parent;
	u32 version;
	u64 child;
};

extern n3an_range_const struct netlink_range_validation n3an_u16_range, n3an_port_range;

#define N3AN_POLICY_ID		NLA_POLICY_MIN(NLA_U32, 1)
#define N3AN_POLICY_SWITCH	NLA_POLICY_MAX(NLA_U32, 1)
#define N3AN_POLICY_U16		NLA_POLICY_FULL_RANGE(NLA_U32, &n3an_u16_range)
#define N3AN_POLICY_PORT	NLA_POLICY_FULL_RANGE(NLA_U32, &n3an_port_range)
#define N3AN_POLICY_ADDR	NLA_POLICY_RANGE(NLA_BINARY, 4, 16)

/* Evaluates to the negative error. */
#define n3an_refuse(extack, attr, error, text) ({	\
	NL_SET_ERR_MSG_ATTR(extack, attr, text);	\
	-(error);					\
})

/* The handlers of requests other than dumps run with its lock held. */
static inline struct n3an_net *n3an_info_net(const struct genl_info *info)
{
	return info->user_ptr[0];
}

static inline struct n3an_net *n3an_dump_net(const struct netlink_callback *cb)
{
	return n3an_pernet(sock_net(cb->skb->sk));
}

static inline struct n3an_cursor *n3an_cursor(struct netlink_callback *cb)
{
	BUILD_BUG_ON(sizeof(struct n3an_cursor) > sizeof(cb->ctx));
	return (struct n3an_cursor *)cb->ctx;
}

static inline u32 n3an_get_u32(const struct nlattr *attr, u32 fallback)
{
	return attr ? nla_get_u32(attr) : fallback;
}

static inline int n3an_put_nonzero(struct sk_buff *skb, int type, u32 value)
{
	return value ? nla_put_u32(skb, type, value) : 0;
}

/* Sets a field that packets read, if the request has the attribute. */
#define n3an_update(field, attr) ({				\
	typeof(field) *__field = &(field);			\
								\
	WRITE_ONCE(*__field, n3an_get_u32(attr, *__field));	\
})

int n3an_get_addr(const struct nlattr *attr, struct n3an_addr *addr,
		  struct netlink_ext_ack *extack);
int n3an_get_unicast(const struct nlattr *attr, struct n3an_addr *addr,
		     struct netlink_ext_ack *extack);
int n3an_put_addr(struct sk_buff *skb, int type, const struct n3an_addr *addr);
int n3an_check_oif(struct n3an_net *nn, const struct nlattr *attr,
		   struct netlink_ext_ack *extack);
int n3an_forbid(const struct genl_info *info, int type);

int n3an_reply(struct genl_info *info, n3an_fill_t *fill, const void *object);
bool n3an_has_audience(struct n3an_net *nn, const struct genl_info *info);
void n3an_notify(struct n3an_net *nn, struct genl_info *info, u8 cmd, n3an_fill_t *fill,
		 const void *object);
void n3an_notify_atomic(struct n3an_net *nn, u8 cmd, n3an_fill_t *fill, const void *object);

int n3an_dump_allow_only(struct netlink_callback *cb, int max_type, int type);
int n3an_dump_one(struct sk_buff *skb, struct netlink_callback *cb, n3an_fill_t *fill,
		  const void *object);
int n3an_dump_result(const struct sk_buff *skb, int err);

int n3an_netlink_init(void);
void n3an_netlink_exit(void);

#endif

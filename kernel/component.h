/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_COMPONENT_H
#define _N3AN_COMPONENT_H

#include "classifier.h"

int n3an_components_parse(struct n3an_filter *filter, struct nlattr **attrs, bool ethernet,
			  struct netlink_ext_ack *extack);
void n3an_components_from_key(struct n3an_filter *filter, const struct n3an_key *key,
			      bool ethernet);
int n3an_components_put(struct sk_buff *skb, const struct n3an_filter *filter);

#endif

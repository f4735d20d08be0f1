/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_RECEIVE_H
#define _N3AN_RECEIVE_H

#include "main.h"

int n3an_receive_hold(struct n3an_net *nn);
void n3an_receive_release(struct n3an_net *nn);

#endif

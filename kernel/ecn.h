/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_ECN_H
#define _N3AN_ECN_H

int n3an_ecn_init(void);
void n3an_ecn_exit(void);

#endif

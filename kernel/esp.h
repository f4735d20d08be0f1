/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_ESP_H
#define _N3AN_ESP_H

int n3an_esp_init(void);
void n3an_esp_exit(void);

#endif

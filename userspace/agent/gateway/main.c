// SPDX-License-Identifier: GPL-2.0-or-later
#include "gateway/gateway.h"

int main(int argc, char **argv)
{
	static struct gateway gateway;

	return agent_main(&gateway.agent, &gateway_role, argc, argv);
}

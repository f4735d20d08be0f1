// SPDX-License-Identifier: GPL-2.0-or-later
#include "ue/ue.h"

int main(int argc, char **argv)
{
	static struct ue ue;

	return agent_main(&ue.agent, &ue_role, argc, argv);
}

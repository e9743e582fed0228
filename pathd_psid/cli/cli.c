// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/cli/cli.h"
#include "pathd_psid/cli/commands.h"
#include "pathd_psid/cli/stream.h"

void psid_cli_start(const struct cli_parts *parts)
{
	streams_start(parts->loop);
	policy_commands_install();
	config_commands_install(parts->sources);
	config_write_install();
	probe_commands_install(parts->runner);
	show_commands_install(parts->sources, parts->egress);
}

void psid_cli_stop(void)
{
	streams_close();
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* vtysh's side of the commands whose output streams, which are ping and traceroute. */

#ifndef PSID_VTYSH_STREAMED_H
#define PSID_VTYSH_STREAMED_H

#include "lib/command.h"

bool is_json_keyword(const struct cmd_token *token);

int run_streamed(const struct cmd_element *command, struct vty *terminal, int argc,
		 struct cmd_token *argv[]);

#endif

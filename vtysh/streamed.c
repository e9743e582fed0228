// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "vtysh/exchange.h"
#include "vtysh/relay.h"
#include "vtysh/streamed.h"

bool is_json_keyword(const struct cmd_token *token)
{
	return token->type == WORD_TKN && strmatch(token->text, "json");
}

int run_streamed(const struct cmd_element *command, struct vty *terminal, int argc,
		 struct cmd_token *argv[])
{
	char *line = argv_concat(argv, argc, 0);
	const char *reason = pathd_reason();
	bool json = false;
	int status;

	for (int i = 0; i < argc; i++)
		json |= is_json_keyword(argv[i]);

	status = reason ? report_failure(terminal, reason, json)
			: relay_command(terminal, line, json);
	XFREE(MTYPE_TMP, line);
	return status;
}

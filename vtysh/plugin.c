// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Teaches the stock vtysh the module's commands. The launcher preloads it, so that its functions
 * stand in for two of libfrr's.
 */

#include <zebra.h>
#include <dlfcn.h>

#include "lib/command.h"
#include "lib/command_match.h"
#include "vtysh/vtysh.h"

#include "pathd_psid/frr/version.h"
#include "vtysh/exchange.h"
#include "vtysh/relay.h"

static int run_streamed(const struct cmd_element *command, struct vty *terminal, int argc,
			struct cmd_token *argv[]);

static const struct {
	enum node_type node;
	struct cmd_element element;
} commands[] = {
#include "vtysh/commands.inc"
};

static bool is_json_keyword(const struct cmd_token *token)
{
	return token->type == WORD_TKN && strmatch(token->text, "json");
}

static int run_streamed(const struct cmd_element *command, struct vty *terminal, int argc,
			struct cmd_token *argv[])
{
	char *line = argv_concat(argv, argc, 0);
	const char *obstacle = pathd_obstacle();
	bool json = false;
	int status;

	for (int i = 0; i < argc; i++)
		json |= is_json_keyword(argv[i]);

	status = obstacle ? report_failure(terminal, obstacle, json)
			  : relay_command(terminal, line, json);
	XFREE(MTYPE_TMP, line);
	return status;
}

/* Takes the plug-in off the end of LD_PRELOAD, so that vtysh's pager or shell does not load it. */
static void leave_preload(void)
{
	const char *preload = getenv("LD_PRELOAD");
	const char *ours = preload ? strrchr(preload, ':') : NULL;
	char *others = ours ? strndup(preload, ours - preload) : NULL;

	if (others)
		setenv("LD_PRELOAD", others, 1);
	else
		unsetenv("LD_PRELOAD");
	free(others);
}

/* vtysh calls this once, when it has installed its own commands. */
DSO_PUBLIC void vty_init_vtysh(void)
{
	void (*real)(void) = dlsym(RTLD_NEXT, "vty_init_vtysh");

	real();
	leave_preload();
	if (!frr_version_fits("vtysh's psid plug-in"))
		return;
	for (size_t i = 0; i < array_size(commands); i++)
		_install_element(commands[i].node, &commands[i].element);
}

static bool is_ours(const struct cmd_element *command)
{
	for (size_t i = 0; i < array_size(commands); i++)
		if (command == &commands[i].element)
			return true;
	return false;
}

/* Splits a line into the words of its command, without a leading "do" or an output filter. */
static vector words_of_command(const char *line)
{
	char *unfiltered = XSTRDUP(MTYPE_TMP, line);
	vector words;

	unfiltered[strcspn(unfiltered, "|")] = '\0';
	words = cmd_make_strvec(unfiltered);
	XFREE(MTYPE_TMP, unfiltered);

	if (strmatch(vector_slot(words, 0), "do")) {
		XFREE(MTYPE_TMP, vector_slot(words, 0));
		vector_remove(words, 0);
	}
	return words;
}

static void free_token(void *token)
{
	cmd_token_del(token);
}

/* libfrr keeps no tokens of a command that it hands to a daemon, so the line is matched again. */
static bool asks_for_json(const struct cmd_element *command, const char *line)
{
	struct graph *syntax = graph_new();
	vector words = words_of_command(line);
	const struct cmd_token *token;
	struct list *tokens = NULL;
	struct listnode *node;
	bool json = false;

	graph_new_node(syntax, cmd_token_new(START_TKN, 0, NULL, NULL), free_token);
	cmd_graph_parse(syntax, command);
	command_match(syntax, words, &tokens, &command);
	for (ALL_LIST_ELEMENTS_RO(tokens, node, token))
		json |= is_json_keyword(token);

	if (tokens)
		list_delete(&tokens);
	cmd_free_strvec(words);
	graph_delete_graph(syntax);
	return json;
}

/* If pathd lacks the module, this says so. pathd itself would only call our command unknown. */
static int execute_checked(struct vty *terminal, const char *line,
			   const struct cmd_element **matched, int in_vtysh)
{
	typeof(cmd_execute) *real = dlsym(RTLD_NEXT, "cmd_execute");
	int status = real(terminal, line, matched, in_vtysh);

	if (status != CMD_SUCCESS_DAEMON || !matched || !is_ours(*matched) || !pathd_lacks_module())
		return status;

	return report_failure(terminal, MODULE_NOT_LOADED, asks_for_json(*matched, line));
}

DSO_PUBLIC typeof(cmd_execute) cmd_execute __attribute__((alias("execute_checked")));

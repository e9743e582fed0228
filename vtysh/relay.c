// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <poll.h>
#include <signal.h>

#include "lib/command.h"
#include "lib/json.h"

#include "pathd_psid/cli/frames.h"
#include "vtysh/exchange.h"
#include "vtysh/relay.h"

#define PATHD_IS_GONE "pathd ended before the command did; see its log"

#define ERASE_LINE "\r\033[K"

struct relay {
	struct vty *terminal;
	int fd;
	/* This signal mask applies while waiting for pathd. At other times SIGINT is blocked. */
	sigset_t waiting;
	bool shows_progress;
};

static volatile sig_atomic_t interrupts;

static void on_interrupt(int signal)
{
	interrupts++;
}

int report_failure(struct vty *terminal, const char *cause_and_fix, bool json)
{
	struct json_object *failure;

	if (json) {
		failure = json_object_new_object();
		json_object_boolean_false_add(failure, "ok");
		json_object_string_add(failure, "error", cause_and_fix);
		json_object_object_add(failure, "paths", json_object_new_array());
		vty_json(terminal, failure);
	} else {
		vty_out(terminal, "%% %s\n", cause_and_fix);
	}
	return CMD_WARNING_CONFIG_FAILED;
}

/*
 * Waits until pathd has sent something. The first Ctrl-C asks pathd to stop and send the summary.
 * Returns false on a second Ctrl-C, or if standard output is a pipe whose reader has gone.
 */
static bool wait_for_pathd(const struct relay *relay)
{
	struct pollfd watched[] = { { .fd = relay->fd, .events = POLLIN },
				    { .fd = STDOUT_FILENO } };

	while (ppoll(watched, array_size(watched), NULL, &relay->waiting) < 0) {
		if (errno != EINTR || interrupts > 1)
			return false;
		if (interrupts)
			shutdown(relay->fd, SHUT_WR);
	}
	return !watched[1].revents;
}

static bool read_fully(const struct relay *relay, void *bytes, size_t size)
{
	for (size_t done = 0; done < size;) {
		ssize_t length = wait_for_pathd(relay)
					 ? read(relay->fd, (char *)bytes + done, size - done)
					 : -1;

		if (length <= 0)
			return false;
		done += length;
	}
	return true;
}

static void show_frame(struct relay *relay, enum frame_type type, const char *text)
{
	if (relay->shows_progress)
		fputs(ERASE_LINE, stderr);
	relay->shows_progress = type == FRAME_PROGRESS && isatty(STDERR_FILENO);

	if (relay->shows_progress) {
		fputs(text, stderr);
	} else if (type == FRAME_TEXT) {
		vty_out(relay->terminal, "%s", text);
	}
}

/* Returns the command's status, or -1 if the frames ended without one. */
static int relay_frames(struct relay *relay)
{
	struct frame_header header;
	bool whole = true;
	int status = -1;

	while (whole && status < 0 && read_fully(relay, &header, sizeof(header))) {
		char *text = XCALLOC(MTYPE_TMP, (size_t)header.length + 1);

		whole = read_fully(relay, text, header.length);
		if (whole)
			show_frame(relay, header.type, text);
		if (whole && header.type == FRAME_STATUS)
			status = (unsigned char)text[0];
		XFREE(MTYPE_TMP, text);
	}
	return status;
}

int relay_command(struct vty *terminal, const char *line, bool json)
{
	struct sigaction ours = { .sa_handler = on_interrupt }, vtyshs;
	struct relay relay = { .terminal = terminal };
	sigset_t interrupt;
	int status = -1;
	char *answer;

	sigemptyset(&interrupt);
	sigaddset(&interrupt, SIGINT);
	sigprocmask(SIG_BLOCK, &interrupt, &relay.waiting);
	sigaction(SIGINT, &ours, &vtyshs);
	interrupts = 0;

	answer = pathd_ask(line, &relay.fd);
	if (relay.fd >= 0) {
		status = relay_frames(&relay);
		close(relay.fd);
	} else if (answer) {
		/* pathd passed no descriptor, so it refused the command, and its text says why. */
		vty_out(terminal, "%s", answer);
		status = CMD_WARNING_CONFIG_FAILED;
	}
	free(answer);

	sigprocmask(SIG_SETMASK, &relay.waiting, NULL);
	sigaction(SIGINT, &vtyshs, NULL);
	if (status < 0)
		return report_failure(terminal, interrupts > 1 ? "interrupted" : PATHD_IS_GONE,
				      json);
	return status;
}

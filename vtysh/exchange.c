// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <sys/un.h>

#include "lib/command.h"
#include "vtysh/vtysh.h"

#include "pathd_psid/frr/version.h"
#include "vtysh/exchange.h"

#define MODULE_NOT_LOADED                                                                           \
	"the psid module is not loaded; add \"-M psid\" to pathd_options in /etc/frr/daemons, and " \
	"restart FRR"

/* pathd ends its answer to a command with three zero octets and one octet of status. */
#define TRAILER_SIZE 4

/*
 * The socket's path is taken from vtysh, which has worked it out, with any pathspace, when it made
 * its own connection to pathd.
 */
static int connect_to_pathd(void)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd;

	for (size_t i = 0; i < array_size(vtysh_client); i++)
		if (vtysh_client[i].flag == VTYSH_PATHD)
			strlcpy(address.sun_path, vtysh_client[i].path, sizeof(address.sun_path));
	if (!address.sun_path[0])
		return -1;

	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof(address))) {
		close(fd);
		return -1;
	}
	return fd;
}

static ssize_t receive(int fd, char *bytes, size_t size, int *passed_fd)
{
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))];
	struct iovec buffer = { bytes, size };
	struct msghdr message = { .msg_iov = &buffer,
				  .msg_iovlen = 1,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };
	struct cmsghdr *item;
	ssize_t length;

	do
		length = recvmsg(fd, &message, MSG_CMSG_CLOEXEC);
	while (length < 0 && errno == EINTR);

	item = length > 0 ? CMSG_FIRSTHDR(&message) : NULL;
	if (item && item->cmsg_type == SCM_RIGHTS)
		memcpy(passed_fd, CMSG_DATA(item), sizeof(*passed_fd));
	return length;
}

static char *read_answer(int fd, int *passed_fd)
{
	char *answer = NULL, bytes[4096];
	size_t size = 0;
	FILE *gathered = open_memstream(&answer, &size);
	bool complete = false;

	while (gathered && !complete) {
		ssize_t length = receive(fd, bytes, sizeof(bytes), passed_fd);

		if (length <= 0 || !fwrite(bytes, length, 1, gathered) || fflush(gathered))
			break;
		complete = size >= TRAILER_SIZE && !answer[size - TRAILER_SIZE];
	}

	if (gathered)
		fclose(gathered);
	if (complete)
		return answer;
	free(answer);
	return NULL;
}

char *pathd_ask(const char *line, int *passed_fd)
{
	int fd = connect_to_pathd();
	char *answer = NULL;

	*passed_fd = -1;
	if (fd < 0)
		return NULL;
	if (send(fd, line, strlen(line) + 1, MSG_NOSIGNAL) > 0)
		answer = read_answer(fd, passed_fd);
	close(fd);
	return answer;
}

static const char pathd_is_silent[] =
	"pathd is not running; set \"pathd=yes\" in /etc/frr/daemons, restart FRR, and start vtysh again";

/* Reads the module's row in the output of "show modules". */
static const char *reason_in(const char *modules)
{
	static char refusal[REFUSAL_SIZE];
	const char *row = strstr(modules, "\npathd_psid ");
	const char *mark = row ? strstr(row, REFUSAL_MARK) : NULL;

	if (!mark)
		return row ? NULL : MODULE_NOT_LOADED;
	strlcpy(refusal, mark + strlen(REFUSAL_MARK), sizeof(refusal));
	refusal[strcspn(refusal, "\r\n")] = '\0';
	return refusal;
}

const char *pathd_reason(void)
{
	/*
	 * Once the module has been found, pathd is not asked again. Otherwise a long configuration
	 * file would cost one query for each line.
	 */
	static const char *reason = pathd_is_silent;
	char *modules;
	int unused;

	if (!reason)
		return NULL;
	modules = pathd_ask("show modules", &unused);
	reason = modules ? reason_in(modules) : pathd_is_silent;
	free(modules);
	return reason;
}

const char *module_absence(void)
{
	const char *reason = pathd_reason();

	return reason == pathd_is_silent ? NULL : reason;
}

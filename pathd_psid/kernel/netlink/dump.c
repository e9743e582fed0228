// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <linux/rtnetlink.h>

#include "pathd_psid/kernel/netlink/dump.h"

struct nlmsghdr *dump_request(char buffer[DUMP_READ_SIZE], uint16_t type, uint8_t family,
			      size_t header_size)
{
	struct nlmsghdr *request = mnl_nlmsg_put_header(buffer);
	struct rtgenmsg *header = mnl_nlmsg_put_extra_header(request, header_size);

	request->nlmsg_type = type;
	request->nlmsg_flags = NLM_F_REQUEST | NLM_F_DUMP;
	header->rtgen_family = family;
	return request;
}

/* A dump that failed half-way says so in its last message, which libmnl does not read. */
static int check_dump_end(const struct nlmsghdr *message, void *arg)
{
	const int *error = mnl_nlmsg_get_payload(message);

	if (mnl_nlmsg_get_payload_len(message) < sizeof(*error) || !*error)
		return MNL_CB_STOP;
	errno = -*error;
	return MNL_CB_ERROR;
}

/* Clears the mark of an interrupted dump, at which libmnl would give up. Returns whether it was set. */
static bool accept_interruption(struct nlmsghdr *message, int length)
{
	bool is_interrupted = false;

	for (; mnl_nlmsg_ok(message, length); message = mnl_nlmsg_next(message, &length)) {
		is_interrupted |= CHECK_FLAG(message->nlmsg_flags, NLM_F_DUMP_INTR) != 0;
		UNSET_FLAG(message->nlmsg_flags, NLM_F_DUMP_INTR);
	}
	return is_interrupted;
}

int dump_read(struct mnl_socket *socket, char buffer[DUMP_READ_SIZE], mnl_cb_t take, void *arg,
	      bool *is_interrupted)
{
	mnl_cb_t control[] = { [NLMSG_ERROR] = check_dump_end, [NLMSG_DONE] = check_dump_end };
	ssize_t length = mnl_socket_recvfrom(socket, buffer, DUMP_READ_SIZE);

	if (length <= 0)
		return MNL_CB_ERROR;
	*is_interrupted |= accept_interruption((struct nlmsghdr *)buffer, length);
	return mnl_cb_run2(buffer, length, 0, 0, take, arg, control, array_size(control));
}

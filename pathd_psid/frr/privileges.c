// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include <linux/capability.h>
#include <sys/syscall.h>

#include "lib/privs.h"

#include "pathd/pathd.h"

#include "pathd_psid/frr/privileges.h"

static bool may_bind_low_ports(void)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3];

	return !syscall(SYS_capget, &header, sets) &&
	       (sets[0].permitted & CAP_TO_MASK(CAP_NET_BIND_SERVICE));
}

/* libfrr would end a pathd that asks to keep a capability which it was not started with. */
void privileges_keep_binding(void)
{
	static zebra_capabilities_t kept[ZCAP_MAX];

	if (!may_bind_low_ports() || pathd_privs.cap_num_p >= ZCAP_MAX)
		return;
	for (int i = 0; i < pathd_privs.cap_num_p; i++)
		kept[i] = pathd_privs.caps_p[i];
	kept[pathd_privs.cap_num_p++] = ZCAP_BIND;
	pathd_privs.caps_p = kept;
}

bool privileges_use(bool (*act)(void *arg), void *arg)
{
	bool result = false;
	int error = 0;

	frr_with_privs(&pathd_privs)
	{
		result = act(arg);
		error = errno;
	}
	errno = error;
	return result;
}

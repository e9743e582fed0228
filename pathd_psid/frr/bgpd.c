// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <fcntl.h>

#include "lib/libfrr.h"

#include "pathd_psid/base/errors.h"
#include "pathd_psid/frr/bgpd.h"

/* Each of these process IDs is zero if there is none. */
static pid_t zebra, bgpd_when_zebra_went, bgpd_of_old_zebra;

/* A daemon holds a lock on its PID file for as long as it runs. */
static pid_t running_pid(const char *daemon)
{
	struct flock lock = { .l_type = F_WRLCK };
	char path[PATH_MAX];
	int fd;

	snprintf(path, sizeof(path), "%s/%s.pid", frr_runstatedir, daemon);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return 0;
	fcntl(fd, F_GETLK, &lock);
	close(fd);
	return lock.l_pid;
}

void bgpd_note_zebra_gone(void)
{
	bgpd_when_zebra_went = running_pid("bgpd");
}

void bgpd_note_zebra_connected(void)
{
	pid_t before = zebra;

	/* pathd may have lost only its own connection. */
	zebra = running_pid("zebra");
	if (zebra == before)
		return;
	bgpd_of_old_zebra = bgpd_when_zebra_went;
	if (bgpd_needs_restart())
		flog_warn(EC_PSID_STALE_ROUTES, "%s", BGPD_NEEDS_RESTART);
}

bool bgpd_needs_restart(void)
{
	return bgpd_of_old_zebra && bgpd_of_old_zebra == running_pid("bgpd");
}

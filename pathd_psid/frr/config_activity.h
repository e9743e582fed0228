// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tells when someone is configuring FRR. vtysh takes every daemon into configuration mode, so pathd
 * sees a reload go on even while that changes only other daemons' lines.
 */

#ifndef PSID_FRR_CONFIG_ACTIVITY_H
#define PSID_FRR_CONFIG_ACTIVITY_H

struct config_listener {
	/* A command has entered configuration mode, or was given in it. */
	void (*command)(void *arg);
	/* A whole file, such as the saved configuration, is about to be read, or has been. */
	void (*file_begins)(void *arg);
	void (*file_ends)(void *arg);
};

void config_activity_start(const struct config_listener *listener, void *arg);
void config_activity_stop(void);

/* Returns the seconds since the last command in configuration mode. */
time_t config_activity_quiet_seconds(void);

#endif

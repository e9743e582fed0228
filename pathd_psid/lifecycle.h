// SPDX-License-Identifier: GPL-2.0-or-later
/* Starts and ends everything under the northbound, and keeps it in step with pathd. */

#ifndef PSID_LIFECYCLE_H
#define PSID_LIFECYCLE_H

/* While pathd is still root. In an FRR of another version, it says so and ends pathd. */
void psid_open(void);

void psid_start(void);

/* Has pathd act on a commit, and then acts on it too. */
void psid_finish_commit(void);

/* Every run must have been freed. */
void psid_stop(void);

#endif

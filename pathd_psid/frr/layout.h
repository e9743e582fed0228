// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Compares the structures of the running pathd with those that the module was compiled with. They
 * can differ at one version, through an option of FRR's configure or a distribution's patch.
 */

#ifndef PSID_FRR_LAYOUT_H
#define PSID_FRR_LAYOUT_H

/*
 * Returns the name of a structure that differs, or NULL. It has pathd make objects that are never
 * freed, it spoils libfrr's memory statistics, and it may crash where a structure differs. So the
 * loader calls it in a child process.
 */
__attribute__((visibility("default"))) const char *psid_layout_difference(void);

#endif

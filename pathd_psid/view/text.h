// SPDX-License-Identifier: GPL-2.0-or-later
/* Text that the CLI and the YANG state both show. */

#ifndef PSID_VIEW_TEXT_H
#define PSID_VIEW_TEXT_H

#include "pathd_psid/wire/fec.h"

#define IDENTITY_TEXT_SIZE 288
#define BINDING_LINE_SIZE  (IDENTITY_TEXT_SIZE + 64)

/* Writes an identity as it is typed: "headend A color N endpoint B ...". Returns "text". */
const char *identity_text(const struct path_identity *identity, char text[IDENTITY_TEXT_SIZE]);

/* Writes the line that an egress needs for a headend's path. Returns "line". */
const char *egress_line(mpls_label_t psid, const struct path_identity *identity,
			char line[BINDING_LINE_SIZE]);

#endif

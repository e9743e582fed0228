// SPDX-License-Identifier: GPL-2.0-or-later
/* The text of a path's loss and delay, and of the reflectors. */

#ifndef PSID_CLI_MEASURE_TEXT_H
#define PSID_CLI_MEASURE_TEXT_H

#include "lib/vty.h"

#include "pathd_psid/view/measure_view.h"
#include "pathd_psid/view/reflector_view.h"

void show_measure_detail(struct vty *vty, const struct measure_view *measure);

void show_reflector_text(struct vty *vty, enum reflector_protocol protocol,
			 const struct reflector_view *view);

#endif

// SPDX-License-Identifier: GPL-2.0-or-later
/* The switch behind "debug pathd lsp-ping". Any thread may test it. */

#ifndef PSID_BASE_DEBUG_H
#define PSID_BASE_DEBUG_H

#include "lib/debug.h"

extern struct debug psid_debug;

#endif

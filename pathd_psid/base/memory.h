// SPDX-License-Identifier: GPL-2.0-or-later
/* The module's group in "show memory". */

#ifndef PSID_BASE_MEMORY_H
#define PSID_BASE_MEMORY_H

#include "lib/memory.h"

DECLARE_MGROUP(PSID);

#endif

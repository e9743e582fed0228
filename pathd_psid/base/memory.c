// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/memory.h"

DEFINE_MGROUP(PSID, "psid");

// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/debug.h"

struct debug psid_debug = { .conf = "debug pathd lsp-ping", .desc = "LSP ping" };

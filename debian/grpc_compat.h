// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * For a newer libyang, Debian's libfrr takes one argument less in yang_new_path2() than FRR's
 * released gRPC module passes. This drops it, so that the module still compiles unchanged.
 */

#include <zebra.h>

#include "lib/yang.h"

#define yang_new_path2(parent, context, path, value, size, type, ...) \
	yang_new_path2(parent, context, path, value, size, __VA_ARGS__)

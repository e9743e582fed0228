// SPDX-License-Identifier: GPL-2.0-or-later
/* Makes text that others have chosen safe to show. */

#ifndef PSID_BASE_PRINTABLE_H
#define PSID_BASE_PRINTABLE_H

#include <stddef.h>

/*
 * Copies a name, with "?" for each control character and each octet that is not UTF-8: a PCE may
 * send anything, and pathd cuts a long name in the middle of a letter. Returns "copy".
 */
const char *printable(const char *text, char *copy, size_t size);

#endif

// SPDX-License-Identifier: GPL-2.0-or-later
/* Return codes in words. */

#ifndef PSID_CLI_CODES_H
#define PSID_CLI_CODES_H

#include "pathd_psid/view/run_view.h"

/* Returns what a reply with this code says of a FEC of this type. */
const char *code_meaning(uint8_t code, enum fec_type fec);

/* Returns what to do about an error reply, or NULL if there is nothing to add. */
const char *code_advice(uint8_t code, enum fec_type fec);

/* Returns the character that other vendors' routers print for such a result. */
char result_mark(const struct result_view *result);

#endif

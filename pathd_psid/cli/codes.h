// SPDX-License-Identifier: GPL-2.0-or-later
/* Return codes in words. */

#ifndef PSID_CLI_CODES_H
#define PSID_CLI_CODES_H

#include "pathd_psid/lsp_ping/initiator/echo_probe.h"

/* What a reply says of a FEC of this type. */
const char *code_meaning(uint8_t code, enum fec_type fec);

/* What to do about an error reply; NULL if there is nothing to add. */
const char *code_advice(uint8_t code, enum fec_type fec);

/* The one character that operators know from other routers. */
char result_mark(const struct echo_result *result);

#endif

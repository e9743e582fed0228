// SPDX-License-Identifier: GPL-2.0-or-later
/* Small pieces that the text of several views shares. */

#ifndef PSID_CLI_WORDS_H
#define PSID_CLI_WORDS_H

#include "pathd_psid/view/parts.h"

#define NUMBER_TEXT_SIZE sizeof("18446744073709551615")

/* Returns the number as text in "buffer", or "-" if it is not known. */
const char *number_or_dash(bool known, uint64_t number, char buffer[NUMBER_TEXT_SIZE]);

/* These two write at most six characters, such as "1234k" and "12.3ms". */
const char *count_text(uint64_t count, char buffer[NUMBER_TEXT_SIZE]);
const char *delay_text(uint32_t usec, char buffer[NUMBER_TEXT_SIZE]);

double usec_to_msec(uint32_t usec);

#define RTT_TEXT_SIZE 96

/* Returns ", rtt min/avg/max/mdev ... ms" in "buffer", or nothing if no reply came. */
const char *rtt_text(const struct figures_view *figures, char buffer[RTT_TEXT_SIZE]);

#endif

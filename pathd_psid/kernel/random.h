// SPDX-License-Identifier: GPL-2.0-or-later
/* Numbers that a sender of packets cannot guess. */

#ifndef PSID_KERNEL_RANDOM_H
#define PSID_KERNEL_RANDOM_H

#include <stdint.h>

uint32_t random_number(void);

#endif

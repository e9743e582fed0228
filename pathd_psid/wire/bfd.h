// SPDX-License-Identifier: GPL-2.0-or-later
/* The BFD Control packet without authentication (RFC 5880 4.1), as S-BFD uses it (RFC 7880). */

#ifndef PSID_WIRE_BFD_H
#define PSID_WIRE_BFD_H

#include "pathd_psid/wire/cursor.h"

#define SBFD_PORT	 7784
#define BFD_CONTROL_SIZE 24

enum bfd_state {
	BFD_STATE_ADMIN_DOWN,
	BFD_STATE_DOWN,
	BFD_STATE_INIT,
	BFD_STATE_UP,
};

#define BFD_POLL	  0x20
#define BFD_FINAL	  0x10
#define BFD_AUTHENTICATED 0x04
#define BFD_DEMAND	  0x02
#define BFD_MULTIPOINT	  0x01

/*
 * S-BFD has no TLVs, but RFC 7880 7.4 leaves the diagnostic free for use. With "Reverse
 * Concatenated Path Down", our initiator asks for a copy by every way back. Each copy that does not
 * go by IP has "Path Down".
 */
#define BFD_ASKS_EVERY_WAY 8
#define BFD_IS_COPY	   5

struct bfd_control {
	uint8_t diagnostic;
	enum bfd_state state;
	uint8_t flags;
	uint8_t multiplier;
	uint32_t my_discriminator;
	uint32_t your_discriminator;
	uint32_t desired_tx_usec;
	uint32_t required_rx_usec;
};

/* Returns false for a packet that RFC 5880 6.8.6 has discarded before any session sees it. */
bool bfd_read(const uint8_t *payload, size_t length, struct bfd_control *control);

void bfd_write(struct writer *writer, const struct bfd_control *control);

#endif

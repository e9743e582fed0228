// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/wire/bfd.h"

#define BFD_VERSION	1
#define VERSION_SHIFT	5
#define DIAGNOSTIC_MASK 0x1f
#define STATE_SHIFT	6
#define FLAGS_MASK	0x3f

bool bfd_read(const uint8_t *payload, size_t length, struct bfd_control *control)
{
	struct reader reader = { payload, length };
	uint8_t first = read_u8(&reader), second = read_u8(&reader), stated_length;

	control->diagnostic = first & DIAGNOSTIC_MASK;
	control->state = second >> STATE_SHIFT;
	control->flags = second & FLAGS_MASK;
	control->multiplier = read_u8(&reader);
	stated_length = read_u8(&reader);
	control->my_discriminator = read_u32(&reader);
	control->your_discriminator = read_u32(&reader);
	control->desired_tx_usec = read_u32(&reader);
	control->required_rx_usec = read_u32(&reader);

	return first >> VERSION_SHIFT == BFD_VERSION && stated_length >= BFD_CONTROL_SIZE &&
	       stated_length <= length && control->multiplier && control->my_discriminator &&
	       !(control->flags & (BFD_MULTIPOINT | BFD_AUTHENTICATED));
}

void bfd_write(struct writer *writer, const struct bfd_control *control)
{
	write_u8(writer, BFD_VERSION << VERSION_SHIFT | control->diagnostic);
	write_u8(writer, control->state << STATE_SHIFT | control->flags);
	write_u8(writer, control->multiplier);
	write_u8(writer, BFD_CONTROL_SIZE);
	write_u32(writer, control->my_discriminator);
	write_u32(writer, control->your_discriminator);
	write_u32(writer, control->desired_tx_usec);
	write_u32(writer, control->required_rx_usec);
	/* The Echo function is not supported. */
	write_u32(writer, 0);
}

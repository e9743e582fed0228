// SPDX-License-Identifier: GPL-2.0-or-later
/* An S-BFD reflector (RFC 7880 7.2, RFC 7881 6). It does no I/O. */

#ifndef PSID_SBFD_REFLECTOR_H
#define PSID_SBFD_REFLECTOR_H

#include "pathd_psid/router/reflection.h"
#include "pathd_psid/wire/bfd.h"

/* Returns the configured discriminator, or for zero the router ID. The result may be zero too. */
uint32_t sbfd_discriminator(uint32_t configured, const struct own_addresses *addresses);

/* Works as stamp_reflect() does. */
bool sbfd_reflect(struct reflector *reflector, uint32_t discriminator,
		  const struct arrival *arrival, struct reflection *reflection);

#endif

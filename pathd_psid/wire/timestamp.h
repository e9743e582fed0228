// SPDX-License-Identifier: GPL-2.0-or-later
/* The 64-bit timestamps of NTP (RFC 5905 6), which LSP ping and STAMP both use. */

#ifndef PSID_WIRE_TIMESTAMP_H
#define PSID_WIRE_TIMESTAMP_H

#include <time.h>

#include "pathd_psid/base/clock.h"
#include "pathd_psid/wire/cursor.h"

/* The seconds from NTP's epoch in 1900 to the Unix epoch in 1970 (RFC 5905 6). */
#define NTP_UNIX_OFFSET 2208988800U
#define NSEC_PER_SECOND 1000000000U

static inline uint64_t ntp_timestamp(const struct timespec *wall)
{
	uint64_t seconds = (uint64_t)wall->tv_sec + NTP_UNIX_OFFSET;

	return seconds << 32 | ((uint64_t)wall->tv_nsec << 32) / NSEC_PER_SECOND;
}

/* The result is negative if "to" is the earlier. */
static inline int64_t ntp_span_usec(uint64_t from, uint64_t to)
{
	return (int64_t)((double)(int64_t)(to - from) * USEC_PER_SEC / (1ULL << 32));
}

static inline uint64_t read_timestamp(struct reader *reader)
{
	uint64_t seconds = read_u32(reader);

	return seconds << 32 | read_u32(reader);
}

static inline void write_timestamp(struct writer *writer, uint64_t timestamp)
{
	write_u32(writer, timestamp >> 32);
	write_u32(writer, timestamp);
}

#endif

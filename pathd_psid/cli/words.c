// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/clock.h"
#include "pathd_psid/cli/words.h"

const char *number_or_dash(bool known, uint64_t number, char buffer[NUMBER_TEXT_SIZE])
{
	if (!known)
		return "-";
	snprintf(buffer, NUMBER_TEXT_SIZE, "%" PRIu64, number);
	return buffer;
}

const char *count_text(uint64_t count, char buffer[NUMBER_TEXT_SIZE])
{
	static const char *const units[] = { "", "k", "M", "G", "T", "P" };
	size_t unit = 0;

	for (; count >= (unit ? 100000 : 1000000); count /= 1000)
		unit++;
	snprintf(buffer, NUMBER_TEXT_SIZE, "%u%s", (unsigned int)count, units[unit]);
	return buffer;
}

const char *delay_text(uint32_t usec, char buffer[NUMBER_TEXT_SIZE])
{
	double msec = usec_to_msec(usec);

	snprintf(buffer, NUMBER_TEXT_SIZE, "%.*fms", msec < 9.995 ? 2 : msec < 99.95 ? 1 : 0, msec);
	return buffer;
}

double usec_to_msec(uint32_t usec)
{
	return (double)usec / USEC_PER_MSEC;
}

const char *rtt_text(const struct figures_view *figures, char buffer[RTT_TEXT_SIZE])
{
	const struct rtt_summary *rtt = &figures->rtt;

	if (!figures->has_rtt)
		return "";
	snprintf(buffer, RTT_TEXT_SIZE, ", rtt min/avg/max/mdev %.2f/%.2f/%.2f/%.2f ms",
		 usec_to_msec(rtt->min), usec_to_msec(rtt->avg), usec_to_msec(rtt->max),
		 usec_to_msec(rtt->mdev));
	return buffer;
}

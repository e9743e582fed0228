// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "tests/sim/router.h"
#include "tests/sim/trace.h"

bool is_tracing;

static void PRINTFRR(2, 0) print_line(const char *prefix, const char *format, va_list arguments)
{
	char line[512];

	vsnprintfrr(line, sizeof(line), format, arguments);
	printf("%10.4f %s%s\n", (double)now / USEC_PER_SEC, prefix, line);
	fflush(stdout);
}

void trace_line(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	print_line("", format, arguments);
	va_end(arguments);
}

void fail_with(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	print_line("BROKEN PROMISE: ", format, arguments);
	va_end(arguments);
	_exit(EXIT_FAILURE);
}

/* This takes the place of libfrr's, through which every line of the log goes. */
void vzlogx(const struct xref_logmsg *xref, int prio, const char *fmt, va_list ap)
{
	if (is_tracing)
		print_line(here == &ingress ? "    ingress: " : "    far end: ", fmt, ap);
}

const char *labels_text(const struct label_list *labels)
{
	static char text[128];

	text[0] = '\0';
	for (size_t i = 0; i < labels->count; i++)
		csnprintfrr(text, sizeof(text), "%s%u", i ? "/" : "", labels->labels[i]);
	return text;
}

const char *setup_text(size_t index)
{
	const struct policy_setup *setup = &setups[index];
	static char text[400];

	snprintfrr(text, sizeof(text), "color %zu%s:", COLOR_OF(index),
		   setup->exists ? "" : " (removed)");
	if (setup->psid)
		csnprintfrr(text, sizeof(text), " label %u", setup->psid);
	if (setup->interval_msec)
		csnprintfrr(text, sizeof(text), " monitor %u x %u %s", setup->interval_msec,
			    setup->multiplier,
			    setup->method ? probe_method_name(setup->method) : "");
	if (setup->protect)
		csnprintfrr(text, sizeof(text), " protect %u s%s", setup->wait_seconds,
			    setup->fallback ? " fallback" : "");
	if (setup->duplicate)
		strlcat(text, " duplicate", sizeof(text));
	csnprintfrr(text, sizeof(text), "%s", setup->measure ? " measure" : "");
	if (setup->measure && setup->period_seconds)
		csnprintfrr(text, sizeof(text), " period %u", setup->period_seconds);
	for (size_t i = 0; i < PATHS_MAX; i++) {
		struct label_list labels = labels_of(&setup->paths[i]);

		csnprintfrr(text, sizeof(text), " [%u: %s label %u%s%s]", PREFERENCE_OF(i),
			    setup->paths[i].exists ? labels_text(&labels) : "none",
			    setup->paths[i].psid, setup->paths[i].drained ? " drained" : "",
			    setup->paths[i].has_return_labels ? " return-labels" : "");
	}
	return text;
}

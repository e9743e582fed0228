// SPDX-License-Identifier: GPL-2.0-or-later
/* The story of a scenario, with the routers' logs in it, for whoever has to understand a failure. */

#ifndef SIM_TRACE_H
#define SIM_TRACE_H

#include "tests/sim/setup.h"

extern bool is_tracing;

#define trace(...) (is_tracing ? trace_line(__VA_ARGS__) : (void)0)
void trace_line(const char *format, ...) PRINTFRR(1, 2);

/* Ends the scenario as failed, unless the condition holds. */
#define expect(condition, ...) ((condition) ? (void)0 : fail_with(__VA_ARGS__))
_Noreturn void fail_with(const char *format, ...) PRINTFRR(1, 2);

/* Each text lasts until the function's next call. */
const char *labels_text(const struct label_list *labels);
const char *setup_text(size_t index);

#endif

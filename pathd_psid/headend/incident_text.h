// SPDX-License-Identifier: GPL-2.0-or-later
/* The words for an incident, which the log and "show" share. */

#ifndef PSID_HEADEND_INCIDENT_TEXT_H
#define PSID_HEADEND_INCIDENT_TEXT_H

#include "pathd_psid/health/incident.h"

#define CAUSE_TEXT_SIZE	 320
#define FIGURE_TEXT_SIZE 24

/* Each of these returns its buffer. */

/* "family" is that of the policy's endpoint. */
const char *failure_text(const struct probe_report *failure, int family,
			 char text[CAUSE_TEXT_SIZE]);
const char *degradation_text(const struct degradation *degradation, char text[CAUSE_TEXT_SIZE]);
const char *incident_cause_text(const struct incident *incident, char text[CAUSE_TEXT_SIZE]);

/* Writes "850ms", "3.2s", "5m07s" or "2h05m". */
const char *length_text(uint64_t usec, char text[FIGURE_TEXT_SIZE]);

/* Writes at most six characters, which are "0%" and "100%" only if they are exact. */
const char *percent_text(uint64_t part, uint64_t all, char text[FIGURE_TEXT_SIZE]);

#endif

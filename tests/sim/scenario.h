// SPDX-License-Identifier: GPL-2.0-or-later
/* The two kinds of scenario. Each runs on routers that have just started. */

#ifndef SIM_SCENARIO_H
#define SIM_SCENARIO_H

/* Makes up policies, and things that happen to them, from the seed. */
void run_random_scenario(void);

struct scripted_scenario {
	const char *name;
	void (*run)(void);
};

/* The last of each list has no name. */
extern const struct scripted_scenario protection_scenarios[], probing_scenarios[],
	maintenance_scenarios[], period_scenarios[], quality_scenarios[], incident_scenarios[],
	lease_scenarios[], detour_scenarios[], duplication_scenarios[];

/* This one is of a policy with limits on its loss and its delay. */
void run_random_quality_scenario(void);
/* This one is of policies whose PSIDs the far end hands out. */
void run_random_lease_scenario(void);
/* This one is of a policy with "duplicate", of whose two paths one is always sound. */
void run_random_duplication_scenario(void);

#endif

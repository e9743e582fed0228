// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/headend/incident_history.h"

void incident_history_add(struct incident **history, const struct incident *incident)
{
	size_t of_path = 0, oldest = 0;

	for (size_t i = darr_len(*history); i--;) {
		if (!path_key_compare(&(*history)[i].key, &incident->key)) {
			of_path++;
			oldest = i;
		}
	}
	if (of_path == INCIDENTS_KEPT_OF_A_PATH)
		darr_remove(*history, oldest);
	else if (darr_len(*history) == INCIDENTS_KEPT)
		darr_remove(*history, 0);
	*darr_append(*history) = *incident;
}

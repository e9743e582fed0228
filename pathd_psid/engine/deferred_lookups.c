// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/deferred_lookups.h"

DEFINE_MTYPE_STATIC(PSID, DEFERRED_LOOKUPS, "PSID waiting requests");

#define WAITING_MAX 16
/* This is well below the 2 seconds for which most routers await a reply. */
#define WAIT_USEC (500 * (uint64_t)USEC_PER_MSEC)

const struct lookup_result no_lookup_result;

struct question {
	/* This tells the request apart from the next one that waits in the same place. */
	uint64_t serial;
	struct deferred_lookup lookup;
};

struct waiting_request {
	struct deferred_lookups *lookups;
	struct event_source events;

	/* These are the packet thread's. The place is free if the request is never due. */
	uint64_t due_usec;
	struct question posted;
	struct arrival arrival;
	uint8_t payload[PACKET_IP_MAX];

	/* These are the main thread's. */
	struct question taken;
	struct lookup_result lookup_result;
};

struct deferred_lookups {
	struct channel *channel;
	lookup_resumer *resume;
	void *resume_arg;
	lookup_answerer *answer;
	const void *answer_arg;
	size_t count;
	struct waiting_request waiting[WAITING_MAX];
};

#define for_each_place(lookups, request)                                  \
	for (typeof(&(lookups)->waiting[0]) request = (lookups)->waiting; \
	     request < (lookups)->waiting + WAITING_MAX; request++)

static void resume(struct waiting_request *request, const struct lookup_result *lookup_result)
{
	struct deferred_lookups *lookups = request->lookups;

	lookups->resume(lookups->resume_arg, &request->arrival, lookup_result);
	request->due_usec = NEVER;
	lookups->count--;
}

static void take_question(void *arg)
{
	struct waiting_request *request = arg;

	request->taken = request->posted;
}

static void resume_if_still_waiting(void *arg, size_t index)
{
	struct waiting_request *request = arg;

	if (request->due_usec != NEVER && request->posted.serial == request->taken.serial)
		resume(request, &request->lookup_result);
}

static void answer_question(void *arg)
{
	struct waiting_request *request = arg;
	const struct deferred_lookups *lookups = request->lookups;

	request->lookup_result = no_lookup_result;
	lookups->answer(lookups->answer_arg, &request->taken.lookup, &request->lookup_result);
	channel_call(lookups->channel, resume_if_still_waiting, request, 1);
}

struct deferred_lookups *deferred_lookups_new(struct channel *channel, lookup_resumer *resumer,
					      void *arg)
{
	struct deferred_lookups *lookups = XCALLOC(MTYPE_DEFERRED_LOOKUPS, sizeof(*lookups));

	lookups->channel = channel;
	lookups->resume = resumer;
	lookups->resume_arg = arg;
	for_each_place (lookups, request) {
		request->lookups = lookups;
		request->events = (struct event_source){ take_question, answer_question, request };
		request->due_usec = NEVER;
	}
	return lookups;
}

void deferred_lookups_free(struct deferred_lookups **lookups)
{
	for_each_place (*lookups, request)
		channel_forget((*lookups)->channel, &request->events);
	XFREE(MTYPE_DEFERRED_LOOKUPS, *lookups);
}

void deferred_lookups_set_answerer(struct deferred_lookups *lookups, lookup_answerer *answer,
				   const void *arg)
{
	lookups->answer = answer;
	lookups->answer_arg = arg;
}

bool deferred_lookups_add(struct deferred_lookups *lookups, const struct arrival *arrival,
			  const struct deferred_lookup *lookup)
{
	for_each_place (lookups, request) {
		if (request->due_usec != NEVER)
			continue;
		request->due_usec = arrival->time.usec + WAIT_USEC;
		request->posted = (struct question){ request->posted.serial + 1, *lookup };
		request->arrival = *arrival;
		request->arrival.packet.payload = memcpy(request->payload, arrival->packet.payload,
							 arrival->packet.payload_length);
		lookups->count++;
		channel_post(lookups->channel, &request->events);
		return true;
	}
	return false;
}

uint64_t deferred_lookups_deadline(const struct deferred_lookups *lookups)
{
	uint64_t deadline = NEVER;

	if (lookups->count)
		for_each_place (lookups, request)
			deadline = MIN(deadline, request->due_usec);
	return deadline;
}

void deferred_lookups_expire(struct deferred_lookups *lookups, uint64_t now_usec)
{
	if (lookups->count)
		for_each_place (lookups, request)
			if (request->due_usec <= now_usec)
				resume(request, &no_lookup_result);
}

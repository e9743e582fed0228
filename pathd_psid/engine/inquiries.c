// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/inquiries.h"

DEFINE_MTYPE_STATIC(PSID, INQUIRIES, "PSID waiting requests");

#define WAITING_MAX 16
/* This is well below the 2 seconds for which most routers await a reply. */
#define WAIT_USEC (500 * (uint64_t)USEC_PER_MSEC)

const struct findings no_findings;

struct question {
	/* This tells the request apart from the next one that waits in the same place. */
	uint64_t serial;
	struct inquiry inquiry;
};

struct waiting_request {
	struct inquiries *inquiries;
	struct news_source news;

	/* These are the packet thread's. The place is free if the request is never due. */
	uint64_t due_usec;
	struct question posted;
	struct arrival arrival;
	uint8_t payload[PACKET_IP_MAX];

	/* These are the main thread's. */
	struct question taken;
	struct findings findings;
};

struct inquiries {
	struct channel *channel;
	inquiry_resumer *resume;
	void *resume_arg;
	inquiry_answerer *answer;
	const void *answer_arg;
	size_t count;
	struct waiting_request waiting[WAITING_MAX];
};

#define for_each_place(inquiries, request)                                    \
	for (typeof(&(inquiries)->waiting[0]) request = (inquiries)->waiting; \
	     request < (inquiries)->waiting + WAITING_MAX; request++)

static void resume(struct waiting_request *request, const struct findings *findings)
{
	struct inquiries *inquiries = request->inquiries;

	inquiries->resume(inquiries->resume_arg, &request->arrival, findings);
	request->due_usec = NEVER;
	inquiries->count--;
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
		resume(request, &request->findings);
}

static void answer_question(void *arg)
{
	struct waiting_request *request = arg;
	const struct inquiries *inquiries = request->inquiries;

	request->findings = no_findings;
	inquiries->answer(inquiries->answer_arg, &request->taken.inquiry, &request->findings);
	channel_call(inquiries->channel, resume_if_still_waiting, request, 1);
}

struct inquiries *inquiries_new(struct channel *channel, inquiry_resumer *resumer, void *arg)
{
	struct inquiries *inquiries = XCALLOC(MTYPE_INQUIRIES, sizeof(*inquiries));

	inquiries->channel = channel;
	inquiries->resume = resumer;
	inquiries->resume_arg = arg;
	for_each_place (inquiries, request) {
		request->inquiries = inquiries;
		request->news = (struct news_source){ take_question, answer_question, request };
		request->due_usec = NEVER;
	}
	return inquiries;
}

void inquiries_free(struct inquiries **inquiries)
{
	for_each_place (*inquiries, request)
		channel_forget((*inquiries)->channel, &request->news);
	XFREE(MTYPE_INQUIRIES, *inquiries);
}

void inquiries_set_answerer(struct inquiries *inquiries, inquiry_answerer *answer, const void *arg)
{
	inquiries->answer = answer;
	inquiries->answer_arg = arg;
}

bool inquiries_add(struct inquiries *inquiries, const struct arrival *arrival,
		   const struct inquiry *inquiry)
{
	for_each_place (inquiries, request) {
		if (request->due_usec != NEVER)
			continue;
		request->due_usec = arrival->time.usec + WAIT_USEC;
		request->posted = (struct question){ request->posted.serial + 1, *inquiry };
		request->arrival = *arrival;
		request->arrival.packet.payload = memcpy(request->payload, arrival->packet.payload,
							 arrival->packet.payload_length);
		inquiries->count++;
		channel_post(inquiries->channel, &request->news);
		return true;
	}
	return false;
}

uint64_t inquiries_deadline(const struct inquiries *inquiries)
{
	uint64_t deadline = NEVER;

	if (inquiries->count)
		for_each_place (inquiries, request)
			deadline = MIN(deadline, request->due_usec);
	return deadline;
}

void inquiries_expire(struct inquiries *inquiries, uint64_t now_usec)
{
	if (inquiries->count)
		for_each_place (inquiries, request)
			if (request->due_usec <= now_usec)
				resume(request, &no_findings);
}

// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "tests/unit/prober_rig.h"

/* The wall clock is at 2026-01-01 00:00:00.5 UTC when a test starts. */
#define START_WALL_USEC 1767225600500000ULL

struct rig rig;

static const char *record_probe(void *arg, const struct udp_packet *packet,
				const struct neighbour *neighbour)
{
	if (rig.send_failure)
		return rig.send_failure;

	rig.now += rig.send_delay_usec;
	if (rig.sent_count < RIG_LOG_MAX) {
		struct sent_probe *sent = &rig.sent[rig.sent_count];

		*sent = (struct sent_probe){ .usec = rig.now,
					     .packet = *packet,
					     .is_direct = neighbour };
		if (neighbour)
			sent->neighbour = neighbour->address;
		memcpy(sent->bytes, packet->payload,
		       MIN(packet->payload_length, sizeof(sent->bytes)));
		sent->packet.payload = sent->bytes;
	}
	rig.sent_count++;
	return NULL;
}

static uint64_t read_usec(void)
{
	return rig.now;
}

static uint32_t next_handle(void)
{
	return rig.handle++;
}

static const char *give_target(void *arg, struct echo_target *target)
{
	*target = rig.target;
	return rig.prepare_failure;
}

static void record_result(void *arg, const struct echo_result *result)
{
	size_t nth = rig.result_count++;

	if (nth < RIG_LOG_MAX)
		rig.results[nth] = *result;
	if (rig.on_result)
		rig.on_result();
	if (result->hop && nth < RIG_HOPS_MAX)
		rig.hops[nth] = *result->hop;
}

static void record_done(void *arg)
{
	rig.done_count++;
	if (rig.on_done)
		rig.on_done();
}

static void set_up_tables(void)
{
	const struct label_nexthop pop = { .ifindex = LOOPBACK_IFINDEX };
	const struct label_nexthop swap = { .ifindex = RIG_IFINDEX, .out = { 1, { 17009 } } };
	const struct path_identity reverse = {
		.headend = address_from("192.0.2.4"),
		.color = 100,
		.endpoint = address_from("192.0.2.1"),
	};
	struct local_label *local = bindings_add_label(rig.bindings, RIG_REVERSE_PSID);
	struct ipaddr localhost = address_from("::1");

	bindings_bind(rig.bindings, local, &reverse, reverse.color);
	local_label_status(local)->usable = true;

	for (ifindex_t ifindex = LOOPBACK_IFINDEX; ifindex <= RIG_IFINDEX; ifindex++) {
		struct link *link = kernel_state_edit_link(rig.kernel, ifindex);

		link->running = link->mpls_input = true;
		link->mtu = 1500;
	}
	kernel_state_add_address(rig.kernel,
				 &(struct address_assignment){ LOOPBACK_IFINDEX, localhost });
	kernel_state_set_route(rig.kernel, RIG_REVERSE_PSID, OWNER_PATHD, &pop, 1);
	kernel_state_set_route(rig.kernel, RIG_OWN_LABEL, OWNER_ISIS, &pop, 1);
	kernel_state_set_route(rig.kernel, RIG_TRANSIT_LABEL, OWNER_ISIS, &swap, 1);
}

int rig_setup(void **state)
{
	rig.kernel = kernel_state_new();
	rig.bindings = bindings_new();
	rig.prober = prober_new(next_handle);
	rig.initiator = initiator_new(
		&(struct initiator_environment){
			.kernel = rig.kernel,
			.bindings = rig.bindings,
			.port_ipv4 = RIG_PORT_IPV4,
			.port_ipv6 = RIG_PORT_IPV6,
			.send = record_probe,
			.clock_usec = read_usec,
		},
		rig.prober);
	rig_reset();
	return 0;
}

void rig_reset(void)
{
	echo_session_stop(&rig.session);
	set_up_tables();
	rig.now = RIG_START;
	rig.send_delay_usec = 0;
	rig.handle = 0x1234;
	rig.prepare_failure = rig.send_failure = NULL;
	rig.on_result = rig.on_done = NULL;
	rig.sent_count = rig.result_count = rig.done_count = 0;
	rig.options = (struct echo_options){
		.count = 5,
		.interval_msec = 200,
		.timeout_msec = 2000,
		.ttl = 255,
		.max_hops = 30,
	};
	rig.target = (struct echo_target){
		.fec.type = FEC_POLICY_IPV4,
		.fec.path.headend = address_from("192.0.2.1"),
		.fec.path.color = 100,
		.fec.path.endpoint = address_from("192.0.2.4"),
		.labels = { 3, { 16002, 16004, 15900 } },
		.binding_sid = MPLS_LABEL_NONE,
		.source = address_from("192.0.2.1"),
	};
}

int rig_teardown(void **state)
{
	echo_session_stop(&rig.session);
	initiator_free(&rig.initiator);
	prober_free(&rig.prober);
	bindings_free(&rig.bindings);
	kernel_state_free(&rig.kernel);
	return 0;
}

void rig_make_monitor(uint32_t interval_msec, uint16_t size)
{
	rig.options = (struct echo_options){
		.kind = ECHO_MONITOR,
		.interval_msec = interval_msec,
		.timeout_msec = interval_msec * 9 / 10,
		.size_min = size,
		.size_max = size,
		.ttl = MAXTTL,
	};
}

struct echo_plan rig_plan(uint64_t start_usec, bool paced)
{
	static const struct echo_callbacks callbacks = { give_target, record_result, record_done };

	return (struct echo_plan){
		.options = &rig.options,
		.callbacks = &callbacks,
		.start_usec = start_usec,
		.paced = paced,
	};
}

struct echo_session *rig_new_session(uint64_t start_usec, bool paced)
{
	const struct echo_plan plan = rig_plan(start_usec, paced);

	return echo_session_start(rig.initiator, &plan);
}

void rig_start(void)
{
	echo_session_stop(&rig.session);
	rig.sent_count = rig.result_count = rig.done_count = 0;
	rig.session = rig_new_session(rig.now, false);
	rig_tick();
}

static struct instant read_clock(void)
{
	uint64_t wall = START_WALL_USEC + rig.now - RIG_START;

	return (struct instant){ rig.now, { wall / USEC_PER_SEC, wall % USEC_PER_SEC * 1000 } };
}

void rig_tick(void)
{
	struct instant now = read_clock();

	prober_tick(rig.prober, &now);
}

void rig_run_for(uint64_t usec)
{
	uint64_t end = rig.now + usec;
	uint64_t deadline;

	while ((deadline = prober_deadline(rig.prober)) <= end) {
		rig.now = MAX(rig.now, deadline);
		rig_tick();
	}
	rig.now = end;
}

void rig_reply_to(struct rig_reply *reply, size_t probe, uint8_t code)
{
	const struct sent_probe *sent = &rig.sent[probe];

	reply->arrival = (struct arrival){
		.packet.source = address_from("192.0.2.4"),
		.packet.destination = sent->packet.source,
		.packet.source_port = LSP_PING_PORT,
		.packet.destination_port = sent->packet.source_port,
		.packet.payload = reply->bytes,
		.ifindex = RIG_IFINDEX,
		.time = read_clock(),
	};
	rig_append(reply, sent->bytes, AT_TLVS);
	reply->bytes[AT_FLAGS] = 0;
	reply->bytes[AT_TYPE] = 2;
	reply->bytes[AT_CODE] = code;
	reply->bytes[AT_SUBCODE] = 1;
}

void rig_append(struct rig_reply *reply, const void *bytes, size_t count)
{
	size_t *length = &reply->arrival.packet.payload_length;

	assert(*length + count <= sizeof(reply->bytes));
	memcpy(reply->bytes + *length, bytes, count);
	*length += count;
}

void rig_push_label(struct rig_reply *reply, mpls_label_t label)
{
	struct label_stack *stack = &reply->arrival.packet.labels;

	memmove(stack->entries + 1, stack->entries, stack->count++ * sizeof(stack->entries[0]));
	stack->entries[0] = (struct label_entry){ .label = label, .ttl = 250 };
}

void rig_deliver(const struct rig_reply *reply)
{
	initiator_receive(rig.initiator, &reply->arrival);
}

void rig_answer(size_t probe, uint8_t code)
{
	struct rig_reply reply;

	rig_reply_to(&reply, probe, code);
	rig_deliver(&reply);
}

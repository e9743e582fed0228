// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * From a frame to a verdict to an encoded reply. An input is one octet of settings, then a frame.
 */

#include <zebra.h>

#include "pathd_psid/base/clock.h"
#include "pathd_psid/wire/echo.h"
#include "tests/fuzz/seeds.h"
#include "tests/unit/fake_egress.h"
#include "tests/unit/octets.h"

enum setting {
	LABELLED = 0x01,
	/* The frame's labels are followed by the echo message alone, so lengths need not agree. */
	BARE = 0x02,
	BARE_IPV6 = 0x04,
	NO_CHECKSUM = 0x08,
	WITH_STRICT_RP_FILTER = 0x10,
	NO_INPUT_ON_LO = 0x20,
	NO_IGP = 0x40,
	BINDING_SID = 0x80,
};

static const char *const psid_fecs[] = { FEC_49, FEC_50, FEC_51, FEC_52, FEC_53, FEC_54 };

#define LEASE_AT_COOKIE 12

#define AUTO_LOW  15800
#define AUTO_HIGH 15803

static struct udp_packet envelopes[2];

static void apply(uint8_t settings)
{
	struct link *loopback = kernel_state_edit_link(egress.kernel, LOOPBACK_IFINDEX);

	loopback->rp_filter = settings & WITH_STRICT_RP_FILTER ? 1 : 0;
	loopback->mpls_input = !(settings & NO_INPUT_ON_LO);
	egress.has_igp = !(settings & NO_IGP);
	egress.back[0].binding_sid = settings & BINDING_SID ? 1111 : MPLS_LABEL_NONE;
}

static enum packet_status unwrap(uint8_t settings, struct reader input, struct udp_packet *packet)
{
	struct frame frame = { input.at, input.left, settings & LABELLED, settings & NO_CHECKSUM };

	if (!(settings & BARE))
		return packet_decode(&frame, packet);

	*packet = envelopes[!!(settings & BARE_IPV6)];
	if (frame.labelled && !label_stack_read(&input, &packet->labels))
		return PACKET_MALFORMED;
	packet->payload = input.at;
	packet->payload_length = input.left;
	if (input.left > PACKET_IP_MAX - packet_header_size(packet->source.ipa_type))
		return PACKET_TOO_LARGE;
	return PACKET_OK;
}

/* By its octets, without the decoder or the bindings. */
static bool is_bound_fec(const struct tlv *fec)
{
	static const uint8_t origins[] = { 1, 2, 3, 10, 20, 30 };
	const struct octets *bound = octets(psid_fecs[fec->type - FEC_POLICY_IPV4]);
	size_t origin = fec->type < FEC_POLICY_IPV6 ? 12 : 36;

	if (fec->value.left != bound->length - TLV_HEADER_SIZE)
		return false;
	for (size_t i = 0; i < fec->value.left; i++) {
		if (i == origin && !memchr(origins, fec->value.at[i], sizeof(origins)))
			return false;
		if ((i < origin || i > origin + 3) &&
		    fec->value.at[i] != bound->bytes[TLV_HEADER_SIZE + i])
			return false;
	}
	return true;
}

/* A request whose only FEC is an LDP, BGP or generic prefix must name one of the router's own. */
static void check_sole_prefix(const struct tlv *fec)
{
	static const char *const owned[] = { "192.0.2.4/32",	   "10.0.34.4/32",
					     "10.0.34.0/24",	   "2001:db8::4/128",
					     "2001:db8:34::4/128", "2001:db8:34::/64" };
	bool ipv6 = fec->type == 2 || fec->type == 13 || fec->type == 15;
	struct prefix named = { .family = ipv6 ? AF_INET6 : AF_INET };
	size_t size = address_size(named.family);

	memcpy(named.u.val, fec->value.at, size);
	named.prefixlen = fec->value.at[size];
	apply_mask(&named);
	for (size_t i = 0; i < array_size(owned); i++) {
		struct prefix own = prefix_from(owned[i]);

		if (prefix_same(&named, &own))
			return;
	}
	abort();
}

static void check_success(uint8_t settings, const struct udp_packet *request, uint8_t subcode)
{
	struct reader list = { request->payload + ECHO_HEADER_SIZE,
			       request->payload_length - ECHO_HEADER_SIZE };
	const struct label_stack *labels = &request->labels;
	bool outermost = true, under_its_label = false;
	struct tlv target, fec;

	for (size_t i = 0; i < labels->count; i++)
		assert(labels->entries[i].label == MPLS_LABEL_ROUTER_ALERT ||
		       kernel_state_route(egress.kernel, labels->entries[i].label)->pops_here);

	assert(tlv_find(&list, TLV_TARGET_FEC_STACK, &target));
	do {
		/* An outermost Nil FEC asks for no validation (RFC 8029 4.4.1). */
		if (!tlv_next(&target.value, &fec) || (outermost && fec.type == FEC_NIL))
			return;
		if (outermost && !target.value.left && fec.type < FEC_NIL)
			check_sole_prefix(&fec);
		outermost &= fec.type >= 32768;
	} while (fec.type < FEC_POLICY_IPV4 || fec.type > FEC_SEGMENT_LIST_IPV6);

	assert(is_bound_fec(&fec));
	for (unsigned int depth = 1; depth <= subcode && depth <= labels->count; depth++)
		under_its_label |= label_at_depth(labels, depth) ==
				   PSID_FOR((mpls_label_t)fec.type);
	assert(under_its_label);
	assert(!(settings & WITH_STRICT_RP_FILTER) ||
	       (fec.type >= FEC_POLICY_IPV6 && IS_IPADDR_V6(&request->source)));
}

static void check_reply(const struct udp_packet *request, const struct responder_result *response)
{
	static uint8_t bytes[PACKET_MAX];
	struct frame frame = { bytes, .labelled = response->reply.labels.count };
	const struct path_identity *named = NULL;
	struct echo_message message;
	struct udp_packet reply;

	frame.length = packet_encode(&response->reply, bytes, sizeof(bytes));
	assert(packet_decode(&frame, &reply) == PACKET_OK);
	assert(echo_decode_header(reply.payload, reply.payload_length, &message));
	assert(echo_decode_tlvs(&message) == DECODE_OK);

	assert(message.header.type == ECHO_REPLY);
	assert(message.header.return_code == response->return_code && response->return_code);
	/* The handle, the sequence number and the time sent. */
	assert(!memcmp(reply.payload + 8, request->payload + 8, 16));
	assert(reply.destination_port == request->source_port);
	assert(is_unicast_source(&request->source));

	if (message.has_reply_path)
		named = fec_stack_path(&message.reply_path.stack);
	if (message.has_reverse)
		named = fec_stack_path(&message.reverse);
	if (frame.labelled)
		assert((named ? ipaddr_is_same(&named->endpoint, &request->source)
			      : message.has_reply_path &&
					message.reply_path.segments.count == reply.labels.count) &&
		       is_echo_destination(&reply.destination) && reply.ttl == 1);
	else
		assert(!named && ipaddr_is_same(&reply.destination, &request->source));
}

/* The fuzzer cannot guess a cookie, so the request is repeated with the one that its reply had. */
static void ask_again(struct arrival *arrival, struct responder_result *response)
{
	static uint8_t payload[PACKET_IP_MAX];
	struct udp_packet *request = &arrival->packet;
	struct reader tlvs = { response->payload + ECHO_HEADER_SIZE,
			       response->reply.payload_length - ECHO_HEADER_SIZE };
	struct tlv answer, asked;

	assert(tlv_find(&tlvs, TLV_LEASE, &answer));
	request->payload = memcpy(payload, request->payload, request->payload_length);
	tlvs = (struct reader){ payload + ECHO_HEADER_SIZE,
				request->payload_length - ECHO_HEADER_SIZE };
	while (tlv_find(&tlvs, TLV_LEASE, &asked))
		if (asked.value.left >= LEASE_AT_COOKIE + 4)
			memcpy(payload + (asked.value.at - payload) + LEASE_AT_COOKIE,
			       answer.value.at + LEASE_AT_COOKIE, 4);
	fake_egress_receive(arrival, response);
	if (response->drop == DROP_NONE)
		check_reply(request, response);
}

/* Only a path from the request's source to this router gets a label. No lease outlasts its input. */
static void check_leases(const struct udp_packet *request)
{
	struct auto_block *block = egress.router.auto_block;

	assert(auto_block_usage(block).leased <= 1);
	for (mpls_label_t label = AUTO_LOW; label <= AUTO_HIGH; label++) {
		const struct psid_binding *lease = bindings_first(egress.bindings, label);

		assert(!lease || (ipaddr_is_same(&lease->path.headend, &request->source) &&
				  kernel_state_has_address(egress.kernel, IFINDEX_INTERNAL,
							   &lease->path.endpoint)));
	}
	auto_block_expire(block, NEVER / 2);
	assert(!auto_block_usage(block).leased);
}

/* Only its own headend has a label merged, by a request that confirms it. No merge outlasts its input. */
static void check_merges(const struct udp_packet *request, const struct responder_result *response)
{
	for (enum fec_type type = FEC_POLICY_IPV4; type < FEC_POLICY_IPV4 + array_size(psid_fecs);
	     type++) {
		struct path_identity path = fake_egress_path(type);

		assert(!egress.merged_as[PSID_FOR(type) % array_size(egress.merged_as)] ||
		       (response->return_code == RETURN_EGRESS &&
			ipaddr_is_same(&request->source, &path.headend)));
		merged_labels_remove(egress.router.merged_labels, PSID_FOR(type));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct arrival arrival = { .ifindex = LINK_IN };
	static struct responder_result response;
	struct reader input = { data, size };
	uint8_t settings = read_u8(&input);

	apply(settings);
	arrival.link_pops_in_place = !(settings & (WITH_STRICT_RP_FILTER | NO_INPUT_ON_LO));
	arrival.time.usec += USEC_PER_SEC;
	arrival.status = unwrap(settings, input, &arrival.packet);
	fake_egress_receive(&arrival, &response);

	if (response.return_code == RETURN_EGRESS && response.lease_status != LEASE_GRANTED)
		check_success(settings, &arrival.packet, response.return_subcode);
	if (response.drop == DROP_NONE)
		check_reply(&arrival.packet, &response);
	if (response.drop == DROP_NONE && response.lease_status == LEASE_ASK_AGAIN)
		ask_again(&arrival, &response);
	check_leases(&arrival.packet);
	check_merges(&arrival.packet, &response);
	return 0;
}

/* Each request goes in bare and as a whole frame, in both families. */
static void seed(const char *labels, const char *text)
{
	const struct octets *message = octets(text);

	for (size_t ipv6 = 0; ipv6 < array_size(envelopes); ipv6++) {
		struct udp_packet packet = envelopes[ipv6];
		struct writer input = scratch_writer();
		uint8_t labelled = *labels ? LABELLED : 0;

		packet.labels = stack_from(labels);
		write_u8(&input, labelled | BARE | (ipv6 ? BARE_IPV6 : 0));
		label_stack_write(&input, &packet.labels);
		write_bytes(&input, message->bytes, message->length);
		fuzz_seed(input.bytes, input.length);

		packet.payload = message->bytes;
		packet.payload_length = message->length;
		input.bytes[0] = labelled | NO_CHECKSUM;
		fuzz_seed(input.bytes, 1 + packet_encode(&packet, input.bytes + 1, input.size - 1));
	}
}

static struct udp_packet envelope(const char *source, const char *destination)
{
	return (struct udp_packet){
		.source = address_from(source),
		.destination = address_from(destination),
		.source_port = 49152,
		.destination_port = LSP_PING_PORT,
		.ttl = 1,
	};
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	fake_egress_start(NULL);
	fake_egress_offer(AUTO_LOW, AUTO_HIGH);
	merged_labels_allow(egress.router.merged_labels, true);
	fake_egress_switch(16006, LINK_NO_MPLS);
	fake_egress_switch(16007, LINK_DOWN);
	kernel_state_set_route(egress.kernel, 16008, OWNER_LDP,
			       kernel_state_route(egress.kernel, 16005)->nexthops, 2);
	kernel_state_set_ipv6_hash_known(egress.kernel, true);
	egress.lookup_result.segments = (struct segments){
		{ 3, { 15001, 16001, 15800 } }, { { FEC_NIL }, { FEC_NIL }, { FEC_NIL } }
	};
	envelopes[0] = envelope("192.0.2.1", "127.0.0.1");
	envelopes[1] = envelope("2001:db8::1", "::1");

	seed("15949", REQUEST TARGET(FEC_49) "0003 {02 *1400 }");
	seed("16004 15950", REQUEST TARGET(FEC_OWN_PREFIX4 FEC_50));
	seed("1 0 15951", REQUEST TARGET(FEC_51 FEC_49) "000a {b8000000} 0005 {00000009}");
	seed("15952", REQUEST_WITH("0005", "02") TARGET(FEC_52) "0016 {a0000000}");
	seed("15953", REQUEST_WITH("0001", "05") TARGET(FEC_53) "0015 {0000 0001}");
	seed("15954 2", REQUEST TARGET(FEC_54 FEC_NIL_0));
	seed("15949", REQUEST TARGET(FEC_49) "8002 {05 05 04 02} 0015 {*4 " FEC_50 "}"
					     "0015 {*4 " FEC_BACK4 "}");
	seed("15949", REQUEST_WITH("0001", "05")
			      TARGET(FEC_49) "0015 {*4 002e {*4 03e810ff} 002e {*4 00011000}}");
	seed("15949", REQUEST TARGET(FEC_49) "fbfc {50534944 *4 00000064 *24}");
	seed("", REQUEST TARGET(FEC_NIL_0) "fbfd {50534944 *16 " FEC_50 "}");
	seed("15801", REQUEST TARGET(FEC_53) "fbfd {50534944 *4 00003db9 *8 " FEC_53 "}");
	seed("15950", REQUEST TARGET(FEC_50) "fbfe {50534944 01 *3}");
	seed("", REQUEST TARGET(FEC_OWN_PREFIX6));
	seed("", REQUEST TARGET(FEC_ADJACENCY));
	seed("16004", REQUEST "8003 {c0000204}" TARGET(FEC_NIL_0));
	seed("16004", REQUEST TARGET("0003 {*20 }") "0004 {*16 } fc00 {01}");
	seed("0", REQUEST "fc00 {*12 }" TARGET("0001 0008 c0000204 20 000000" FEC_NIL_0));
	seed("15949", REQUEST TARGET("000d {20010db8 0034 *10 40}" FEC_49));
	seed("16008:1", REQUEST TARGET(FEC_NEXT_LDP) "0002 {05dc 01 00 0aff0004 0a002204"
						     "04 00 0008 7f000001 7f000020 03e88103}");
	seed("16005:1",
	     REQUEST TARGET(
		     FEC_OWN_LDP
		     "000e {c0000205 20}") "0014 {*2 02 00 e0000002 *4"
					   " 0000 {0001 {08 0008 00 7f000000 87ff0ffc} 0003 {02 00 00 00}}}");
	seed("1111:1 15949",
	     REQUEST TARGET(FEC_NIL_0 FEC_49) "0014 {*2 02 00 e0000002 *4 0000"
					      " {0001 {02 0008 00 7f000001 7f000002}}}");
	seed("16005:1",
	     REQUEST_WITH("0003", "02") TARGET(
		     FEC_NEXT_PREFIX) "0014 {05dc 01 02 c0000204 0a002204 0000 {0002 {03e85106}}}");
	seed("16005:1 15949", REQUEST TARGET(FEC_49) "0014 {05dc 02 00 e0000002 *4 0000 {}}");
	seed("16006:1", REQUEST TARGET(FEC_49) "0014 {05dc 04 00 *15 01 *4 0000 {0001 {*4 }}}");
	return 0;
}

// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Replies to a ping, a monitor or a trace. An input sets a session up, and then holds a script of
 * replies. A second reading of each, which uses none of the codec, says if it may be a success.
 */

#include <zebra.h>

#include "pathd_psid/lsp_ping/initiator/lease.h"
#include "tests/fuzz/seeds.h"
#include "tests/unit/prober_rig.h"

#define REPLIES_MAX 16

/* Each reply comes from its own address in 192.0.2.0/24, so that a result leads back to it. */
#define FIRST_REPLIER 4

enum setup_flag {
	NIL_FEC = 0x01,
	EGRESS_TLV = 0x02,
	VERIFY_REVERSE = 0x04,
	REVERSE_MODE = 0x08,
	UNUSABLE_PSID = 0x10,
	PSID_NOT_IN_KERNEL = 0x20,
	RP_FILTER_ON = 0x40,
	NO_MPLS_INPUT = 0x80,
	ANY_FAULT = UNUSABLE_PSID | PSID_NOT_IN_KERNEL | RP_FILTER_ON | NO_MPLS_INPUT,
};

static const uint8_t reverse_fec[] = { 0, 49, 0, 12, 192, 0, 2, 4, 0, 0, 0, 100, 192, 0, 2, 1 };

struct truth {
	bool may_confirm;
	bool may_end_segment;
	bool may_switch;
	bool may_verify;
};

static struct truth truths[REPLIES_MAX];
static bool answered[RIG_LOG_MAX];
static struct lease lease;
static uint8_t setup;
static struct reader script;

static void set_up_session(void)
{
	uint8_t shape = read_u8(&script);

	setup = read_u8(&script);
	rig.options.kind = shape % 3;
	rig.options.count = rig.options.max_hops = 8;
	rig.options.timeout_msec = 500;
	rig.options.verify_reverse = setup & VERIFY_REVERSE;
	rig.options.reply_mode = setup & REVERSE_MODE ? REPLY_BY_REVERSE_PATH : REPLY_BY_IP;
	rig.target.labels.count = shape / 3 % MPLS_MAX_LABELS + 1;
	if (setup & NIL_FEC)
		rig.target.fec = (struct fec){ .type = FEC_NIL };
	if (setup & EGRESS_TLV)
		rig.target.egress = address_from("192.0.2.4");

	if (setup & UNUSABLE_PSID)
		local_label_status(bindings_find(rig.bindings, RIG_REVERSE_PSID))->usable = false;
	if (setup & PSID_NOT_IN_KERNEL)
		kernel_state_remove_route(rig.kernel, RIG_REVERSE_PSID);
	kernel_state_set_rp_filter_all(rig.kernel, setup & RP_FILTER_ON ? 1 : 0);
	kernel_state_edit_link(rig.kernel, RIG_IFINDEX)->mpls_input = !(setup & NO_MPLS_INPUT);
}

static void add_labels(struct rig_reply *reply)
{
	static const mpls_label_t labels[] = { RIG_REVERSE_PSID, RIG_OWN_LABEL, RIG_TRANSIT_LABEL,
					       99 };
	uint8_t choice = read_u8(&script);

	for (int i = 1; i <= (choice & 3); i++)
		rig_push_label(reply, labels[choice >> 2 * i & 3]);
}

/* A good reply to a recent probe, with an octet changed, and any TLVs. */
static void make_reply(struct rig_reply *reply, size_t nth)
{
	size_t probe = rig.sent_count - 1 - read_u8(&script) % rig.sent_count;
	uint8_t choice, length, offset;
	struct reader tlvs;

	rig_reply_to(reply, probe, read_u8(&script) ^ 3);
	reply->arrival.packet.source.ipaddr_v4.s_addr = htonl(0xc0000200 + FIRST_REPLIER + nth);
	reply->bytes[AT_SUBCODE] = read_u8(&script);
	add_labels(reply);

	choice = read_u8(&script);
	if (choice & 1) {
		rig_append(reply, (uint8_t[]){ 0, 16, 0, 16 }, 4);
		rig_append(reply, reverse_fec, sizeof(reverse_fec));
	}
	if (choice & 2) {
		rig_append(reply, (uint8_t[]){ 0, 21, 0, 20, 0, 3, 0, 0 }, 8);
		rig_append(reply, reverse_fec, sizeof(reverse_fec));
	}
	length = read_u8(&script);
	tlvs = read_part(&script, MIN(length * (choice & 4 ? 4U : 1U), script.left));
	rig_append(reply, tlvs.at, tlvs.left);

	offset = read_u8(&script) % reply->arrival.packet.payload_length;
	reply->bytes[offset] ^= read_u8(&script);
	if (choice & 8)
		reply->arrival.packet.payload_length = offset + 1;
}

static size_t field16(const uint8_t *at)
{
	return at[0] << 8 | at[1];
}

static const uint8_t *next_tlv(const uint8_t *tlv)
{
	return tlv + 4 + (field16(tlv + 2) + 3) / 4 * 4;
}

/* Counts the TLVs 16 and 21 whose first PSID sub-TLV is the bound one, and those with another. */
static void count_return_paths(const uint8_t *tlv, const uint8_t *end, int *right, int *wrong)
{
	for (; end - tlv >= 4 && tlv + 4 + field16(tlv + 2) <= end; tlv = next_tlv(tlv)) {
		const uint8_t *sub = tlv + (field16(tlv) == 21 ? 8 : 4);
		const uint8_t *sub_end = tlv + 4 + field16(tlv + 2);

		if (field16(tlv) != 16 && field16(tlv) != 21)
			continue;
		while (sub_end - sub >= 4 && (field16(sub) < 49 || field16(sub) > 54))
			sub = next_tlv(sub);
		if (sub_end - sub >= 16 && !memcmp(sub, reverse_fec, sizeof(reverse_fec)))
			++*right;
		else if (sub_end - sub >= 4)
			++*wrong;
	}
}

static bool came_under_the_psid(const struct label_stack *stack)
{
	for (size_t i = 0; i + 1 < stack->count; i++)
		if (stack->entries[i].label != RIG_OWN_LABEL &&
		    stack->entries[i].label != RIG_REVERSE_PSID)
			return false;
	return stack->count && stack->entries[stack->count - 1].label == RIG_REVERSE_PSID &&
	       !(setup & ANY_FAULT);
}

/* The probe that it echoes, or -1. Only a monitor takes a late reply. */
static ssize_t probe_of(const struct rig_reply *reply)
{
	if (reply->arrival.packet.payload_length < AT_TLVS || reply->bytes[AT_TYPE] != 2)
		return -1;
	for (size_t probe = 0; probe < rig.sent_count; probe++)
		if (!memcmp(rig.sent[probe].bytes + AT_HANDLE, reply->bytes + AT_HANDLE,
			    AT_RECEIVED - AT_HANDLE) &&
		    (rig.options.kind == ECHO_MONITOR ||
		     rig.now - rig.sent[probe].usec < MSEC(rig.options.timeout_msec)))
			return probe;
	return -1;
}

static struct truth read_truth(const struct rig_reply *reply, size_t nth)
{
	const struct udp_packet *packet = &reply->arrival.packet;
	bool checks_egress = setup & NIL_FEC && setup & EGRESS_TLV;
	uint8_t code = reply->bytes[AT_CODE];
	ssize_t probe = probe_of(reply);
	int right = 0, wrong = 0;
	bool is_nil_retry;

	if (probe < 0)
		return (struct truth){};

	count_return_paths(reply->bytes + AT_TLVS, reply->bytes + packet->payload_length, &right,
			   &wrong);
	if (wrong || (right && !came_under_the_psid(&packet->labels)))
		return (struct truth){};

	is_nil_retry = !(setup & NIL_FEC) && rig.sent[probe].bytes[AT_TLVS + 5] == FEC_NIL;
	return (struct truth){
		.may_confirm = !is_nil_retry &&
			       (checks_egress ? code == 36 || (code == 3 && !nth) : code == 3),
		/* Only a trace's closing ping has the Egress TLV, so its other probes may get 3. */
		.may_end_segment = rig.options.kind == ECHO_TRACE && (code == 3 || code == 36),
		.may_switch = rig.options.kind == ECHO_TRACE &&
			      (code == 8 || code == 14 || code == 15),
		.may_verify = right,
	};
}

static void check_result(void)
{
	const struct echo_result *result = &rig.results[rig.result_count - 1];
	size_t nth = (ntohl(result->from.ipaddr_v4.s_addr) & 0xff) - FIRST_REPLIER;

	assert(!rig.done_count && answered[result->sequence] == result->is_late);
	answered[result->sequence] = true;
	if (result->hop)
		assert(result->sequence == rig.result_count &&
		       result->sequence <= rig.options.max_hops);

	if (result->outcome == OUTCOME_SUCCESS) {
		assert(nth < REPLIES_MAX);
		if (hop_is_egress(result))
			assert(truths[nth].may_confirm);
		else if (result->ends_segment)
			assert(truths[nth].may_end_segment);
		else
			assert(truths[nth].may_switch);
	}
	lease_take_result(&lease, result, &rig.target.egress);
	assert(!lease.label ||
	       (lease.label > MPLS_LABEL_RESERVED_MAX && lease.label <= MPLS_LABEL_MAX));
	if (result->reverse == REVERSE_VERIFIED)
		assert(truths[nth].may_verify);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	/*
	 * Each reply: wait, probe, code, subcode, labels, return paths, other TLVs, and a change.
	 */
	fuzz_seed_text("06 00  01 00 00 01 00 00 00 0000  40 00 09 01 00 00 00 0000");
	fuzz_seed_text("08 0c  01 00 00 01 42 03 00 0000  40 00 00 01 01 01 00 2701");
	fuzz_seed_text("06 03  01 00 27 01 00 00 08 0015 {0005 0000} 0000");
	fuzz_seed_text(
		"07 00  01 00 0b 03 00 00 1c 0014 {05dc 0100 c6336402 c6336402 0000 {0002 {00003106}}}"
		"0000  ff 01 01 00 00 00 00 0000  01 00 0b 02 00 00 00 0000  01 00 00 01 *5");
	fuzz_seed_text(
		"07 00  01 00 0c 00 00 00 58 0014 {05dc 0100 c6336402 c6336402 0000 {0002 {00003006"
		" 00011006 00012006 03e84006 03e1c100} 0001 {08 0008 00 7f000000 40000000}"
		" 0003 {02 00 00 00} 0003 {01 00 08 00 0010 {03a99000}}}} 0000  01 00 0b 02 *5");
	fuzz_seed_text(
		"07 00  01 00 01 00 00 00 08 0009 {0014 0000} 0000"
		"  01 00 0b 03 00 00 18 0002 {05dc 0100 c6336402 c6336402 *4 00003106} 0000");
	fuzz_seed_text("07 00  ff 00 00 01 00 00 28 fbfc {50534944 02 07 0000 *28} 0000");
	fuzz_seed_text("08 03  01 00 27 01 00 00 18 fbfd {50534944 01 *3 00003db8 *7 3c} 0000");
	return rig_setup(NULL);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	script = (struct reader){ .at = data, .left = size };
	memset(truths, 0, sizeof(truths));
	memset(answered, 0, sizeof(answered));
	lease = (struct lease){};
	rig_reset();
	rig.on_result = check_result;
	set_up_session();
	rig_start();

	for (size_t nth = 0; nth < REPLIES_MAX && script.left; nth++) {
		struct rig_reply reply;
		uint8_t *exact;

		rig_run_for(MSEC(read_u8(&script) * 4));
		make_reply(&reply, nth);
		truths[nth] = read_truth(&reply, nth);

		/* On the heap, so that a read past its end is caught. */
		exact = malloc(reply.arrival.packet.payload_length);
		memcpy(exact, reply.bytes, reply.arrival.packet.payload_length);
		reply.arrival.packet.payload = exact;
		rig_deliver(&reply);
		free(exact);
	}

	if (rig.options.kind != ECHO_MONITOR) {
		rig_run_for(MSEC(60000));
		assert(rig.done_count == 1);
	}
	return 0;
}

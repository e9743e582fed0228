-- SPDX-License-Identifier: GPL-2.0-or-later
-- Decodes the Path Segment sub-TLVs of LSP ping (RFC 9884), and the module's own Lease and Merge
-- TLVs, in Wireshark and tshark.
--
-- Wireshark's dissector of LSP ping has no table in which a plug-in could register a sub-TLV. So
-- this is a postdissector: it runs after that one, reads the same message again, and adds a tree of
-- its own. It walks the TLVs itself, because Wireshark does not look into a Reply Path TLV, and
-- loses its place after a Nil FEC.

local psid = Proto("psid", "Path Segment Identifier FECs (RFC 9884)")

-- RFC 8029, section 3.
local ECHO_HEADER_SIZE = 32
local MESSAGE_TYPE_OFFSET = 4
local ECHO_REQUEST, ECHO_REPLY = 1, 2
local TLV_HEADER_SIZE = 4

local TARGET_FEC_STACK = 1
local ERRORED_TLVS = 9
local REVERSE_PATH_FEC_STACK = 16
local DETAILED_MAPPING = 20
local REPLY_PATH = 21
local LEASE = 64509
local MERGE = 64510

local TLV_NAMES = {
	[TARGET_FEC_STACK] = "Target FEC Stack",
	[REVERSE_PATH_FEC_STACK] = "Reverse-Path Target FEC Stack",
	[DETAILED_MAPPING] = "Downstream Detailed Mapping",
	[REPLY_PATH] = "Reply Path",
	[LEASE] = "Lease",
}

-- RFC 9884, section 3.
local SUB_TLV_NAMES = {
	[49] = "SR Policy Associated PSID - IPv4",
	[50] = "SR Candidate Path Associated PSID - IPv4",
	[51] = "SR Segment List Associated PSID - IPv4",
	[52] = "SR Policy Associated PSID - IPv6",
	[53] = "SR Candidate Path Associated PSID - IPv6",
	[54] = "SR Segment List Associated PSID - IPv6",
}

-- IANA's registry "SR Policy Protocol Origin" has two values for each origin.
local ORIGIN_NAMES = {
	[1] = "PCEP",
	[2] = "BGP SR Policy",
	[3] = "Configuration",
	[10] = "PCEP, as a PCE numbers it",
	[20] = "BGP SR Policy, as a PCE numbers it",
	[30] = "Configuration, as a PCE numbers it",
}

local fields = {
	tlv = ProtoField.uint16("psid.tlv", "In TLV", base.DEC, TLV_NAMES),
	errored = ProtoField.bool("psid.errored", "Returned in Errored TLVs"),
	type = ProtoField.uint16("psid.type", "Type", base.DEC, SUB_TLV_NAMES),
	length = ProtoField.uint16("psid.length", "Length"),
	value = ProtoField.bytes("psid.value", "Value"),
	headend_ipv4 = ProtoField.ipv4("psid.headend.ipv4", "Headend"),
	headend_ipv6 = ProtoField.ipv6("psid.headend.ipv6", "Headend"),
	color = ProtoField.uint32("psid.color", "Color"),
	endpoint_ipv4 = ProtoField.ipv4("psid.endpoint.ipv4", "Endpoint"),
	endpoint_ipv6 = ProtoField.ipv6("psid.endpoint.ipv6", "Endpoint"),
	origin = ProtoField.uint8("psid.protocol_origin", "Protocol-Origin", base.DEC, ORIGIN_NAMES),
	reserved = ProtoField.uint24("psid.reserved", "Reserved", base.HEX),
	originator_asn = ProtoField.uint32("psid.originator.asn", "Originator ASN"),
	originator_ipv4 = ProtoField.ipv4("psid.originator.ipv4", "Originator Address"),
	originator_ipv6 = ProtoField.ipv6("psid.originator.ipv6", "Originator Address"),
	discriminator = ProtoField.uint32("psid.discriminator", "Discriminator"),
	segment_list_id = ProtoField.uint32("psid.segment_list_id", "Segment-List-ID"),
}
psid.fields = fields

local LEASE_STATUS_NAMES = {
	[0] = "Request",
	[1] = "Granted",
	[2] = "Ask again",
	[3] = "Not the path's endpoint",
	[4] = "Not from the path's headend",
	[5] = "No auto-block",
	[6] = "The block is full",
	[7] = "The headend has had its share",
}

local lease = Proto("psid_lease", "PSID Lease (frr-pathd-psid)")
local lease_fields = {
	status = ProtoField.uint8("psid_lease.status", "Status", base.DEC, LEASE_STATUS_NAMES),
	label = ProtoField.uint32("psid_lease.label", "Label"),
	cookie = ProtoField.uint32("psid_lease.cookie", "Cookie", base.HEX),
	seconds = ProtoField.uint32("psid_lease.seconds", "Lifetime in Seconds"),
}
lease.fields = lease_fields

local MERGE_STATUS_NAMES = {
	[1] = "Request",
	[2] = "Confirmed",
	[3] = "No merge-duplicates",
	[4] = "Not from the path's headend",
	[5] = "The link pops via lo",
	[6] = "The table is full",
}

local merge = Proto("psid_merge", "PSID Merge (frr-pathd-psid)")
local merge_status = ProtoField.uint8("psid_merge.status", "Status", base.DEC, MERGE_STATUS_NAMES)
merge.fields = { merge_status }

local LEASE_FIELDS_SIZE = 20
local MERGE_FIELDS_SIZE = 8

-- The types are experimental ones, so only the letters at its start show that a TLV is ours.
local function is_ours(tlv, tlv_type, size)
	return tlv.type == tlv_type and tlv.value and tlv.value:len() >= size
		and tlv.value:range(0, 4):bytes():raw() == "PSID"
end

local function is_lease(tlv)
	return is_ours(tlv, LEASE, LEASE_FIELDS_SIZE)
end

local function warning(name, text)
	return ProtoExpert.new(name, text, expert.group.MALFORMED, expert.severity.WARN)
end

local bad_length = warning("psid.bad_length", "PSID sub-TLV has the wrong length")
local truncated = warning("psid.truncated", "PSID sub-TLV is truncated")
psid.experts = { bad_length, truncated }

local echo_messages = Field.new("mpls-echo")

-- The parts of each sub-TLV's value, in order. The title of the sub-TLV repeats each part that has
-- a word, which is the word that FRR's commands use for it.
local function layouts()
	local result = {}
	local families = { { 49, "ipv4", 4 }, { 52, "ipv6", 16 } }

	for _, family in ipairs(families) do
		local first_type, name, address_size = family[1], family[2], family[3]
		local parts = {
			{ field = fields["headend_" .. name], size = address_size, word = "headend", as = name },
			{ field = fields.color, size = 4, word = "color", as = "uint" },
			{ field = fields["endpoint_" .. name], size = address_size, word = "endpoint", as = name },
			{ field = fields.origin, size = 1 },
			{ field = fields.reserved, size = 3 },
			{ field = fields.originator_asn, size = 4 },
			{ field = fields.originator_ipv6, size = 16, field_if_ipv4 = fields.originator_ipv4 },
			{ field = fields.discriminator, size = 4, word = "discriminator", as = "uint" },
			{ field = fields.segment_list_id, size = 4, word = "segment-list-id", as = "uint" },
		}

		-- A policy, a candidate path and a segment list each take more of the same parts.
		for scope, count in ipairs({ 3, 8, 9 }) do
			local layout = { length = 0 }

			for index = 1, count do
				layout[index] = parts[index]
				layout.length = layout.length + parts[index].size
			end
			result[first_type + scope - 1] = layout
		end
	end
	return result
end

local LAYOUTS = layouts()

-- Iterates over the TLVs or sub-TLVs in a range, from an offset on. Each has its "type", its "whole"
-- range and the "value" that is really there, which may be shorter than its "length". A TLV that is
-- cut off may lack the length and the value.
local function tlvs_in(range, offset)
	return function()
		local left = range:len() - offset

		if left < 2 then
			return nil
		end

		local tlv = { type = range:range(offset, 2):uint() }

		if left >= TLV_HEADER_SIZE then
			tlv.length = range:range(offset + 2, 2):uint()
		end

		local size = TLV_HEADER_SIZE + (tlv.length or 0)

		tlv.whole = range:range(offset, math.min(size, left))
		if tlv.whole:len() > TLV_HEADER_SIZE then
			tlv.value = tlv.whole:range(TLV_HEADER_SIZE, tlv.whole:len() - TLV_HEADER_SIZE)
		end
		-- The length leaves out the padding to four octets (RFC 8029, section 3).
		offset = offset + size + (-size % 4)
		return tlv
	end
end

-- Where the sub-TLVs of a Downstream Detailed Mapping start, by its Address Type (RFC 8029,
-- section 3.4), and where the FEC of a FEC Stack Change does, by its own (section 3.4.1.3).
local MAPPING_SUB_TLVS_OFFSETS = { [1] = 16, [2] = 16, [3] = 40, [4] = 28 }
local CHANGED_FEC_OFFSETS = { [0] = 4, [1] = 8, [2] = 20 }
local FEC_STACK_CHANGE = 3

-- A return code and flags come before the sub-TLVs (RFC 7110, section 4.2).
local REPLY_PATH_FECS_OFFSET = 4

local function octet_at(range, offset)
	return range and offset < range:len() and range:range(offset, 1):uint()
end

-- Returns the PSID sub-TLVs of a message, each with the type of the TLV that it stands in.
local function find_psids(message)
	local found = {}

	local function search_fecs(range, offset, tlv_type, errored)
		for fec in tlvs_in(range, offset) do
			if LAYOUTS[fec.type] then
				fec.tlv_type, fec.errored = tlv_type, errored
				table.insert(found, fec)
			end
		end
	end

	local function search_mapping(mapping, errored)
		local start = MAPPING_SUB_TLVS_OFFSETS[octet_at(mapping, 2)]

		for sub_tlv in tlvs_in(mapping, start or mapping:len()) do
			local offset = CHANGED_FEC_OFFSETS[octet_at(sub_tlv.value, 1)]

			if sub_tlv.type == FEC_STACK_CHANGE and offset then
				search_fecs(sub_tlv.value, offset, DETAILED_MAPPING, errored)
			end
		end
	end

	local function search_tlv(tlv, errored)
		if not tlv.value then
			return
		elseif tlv.type == TARGET_FEC_STACK or tlv.type == REVERSE_PATH_FEC_STACK then
			search_fecs(tlv.value, 0, tlv.type, errored)
		elseif tlv.type == REPLY_PATH then
			search_fecs(tlv.value, REPLY_PATH_FECS_OFFSET, tlv.type, errored)
		elseif is_lease(tlv) then
			search_fecs(tlv.value, LEASE_FIELDS_SIZE, tlv.type, errored)
		elseif tlv.type == DETAILED_MAPPING then
			search_mapping(tlv.value, errored)
		elseif tlv.type == ERRORED_TLVS and not errored then
			-- These are TLVs of a request, and a request has no Errored TLVs (section 3.8).
			for returned in tlvs_in(tlv.value, 0) do
				search_tlv(returned, true)
			end
		end
	end

	for tlv in tlvs_in(message, ECHO_HEADER_SIZE) do
		search_tlv(tlv, false)
	end
	return found
end

-- An IPv4 originator stands behind 12 octets of zeros (RFC 9256, section 2.4).
local IPV4_ORIGINATOR_PREFIX = string.rep("\0", 12)

-- Adds each part that is there in full, and returns the words for a title.
local function add_parts(tree, layout, value)
	local words, offset = {}, 0

	for _, part in ipairs(layout) do
		if offset + part.size > value:len() then
			break
		end

		local range = value:range(offset, part.size)

		if part.field_if_ipv4 and range:range(0, 12):bytes():raw() == IPV4_ORIGINATOR_PREFIX then
			tree:add(part.field_if_ipv4, range:range(12, 4))
		else
			tree:add(part.field, range)
		end
		if part.word then
			table.insert(words, part.word .. " " .. tostring(range[part.as](range)))
		end
		offset = offset + part.size
	end
	return table.concat(words, " ")
end

local function add_psid(tree, fec)
	local layout = LAYOUTS[fec.type]
	local item = tree:add(psid, fec.whole, SUB_TLV_NAMES[fec.type])

	item:add(fields.tlv, fec.tlv_type):set_generated()
	item:add(fields.errored, fec.errored):set_generated()
	item:add(fields.type, fec.whole:range(0, 2))
	if not fec.length then
		item:add_proto_expert_info(truncated, "PSID sub-TLV is truncated before its length")
		return
	end

	local length_item = item:add(fields.length, fec.whole:range(2, 2))
	local present = fec.value and fec.value:len() or 0

	if fec.length ~= layout.length then
		length_item:add_proto_expert_info(bad_length, string.format(
			"PSID sub-TLV %d has length %d, but RFC 9884 requires %d",
			fec.type, fec.length, layout.length))
		-- The sender has another layout in mind, so decoded fields would mislead.
		if fec.value then
			item:add(fields.value, fec.value)
		end
	elseif present >= layout[1].size then
		item:append_text(", " .. add_parts(item, layout, fec.value))
	end
	if present < fec.length then
		item:add_proto_expert_info(truncated, string.format(
			"PSID sub-TLV is truncated: its TLV, the packet or the capture ends after %d of %d octets",
			present, fec.length))
	end
end

local function add_lease(tree, tlv)
	local item = tree:add(lease, tlv.whole)

	item:add(lease_fields.status, tlv.value:range(4, 1))
	item:add(lease_fields.label, tlv.value:range(8, 4))
	item:add(lease_fields.cookie, tlv.value:range(12, 4))
	item:add(lease_fields.seconds, tlv.value:range(16, 4))
end

function psid.dissector(_, _, tree)
	for _, echo in ipairs({ echo_messages() }) do
		local message = echo.len > ECHO_HEADER_SIZE and echo.range
		local message_type = octet_at(message, MESSAGE_TYPE_OFFSET)

		if message_type == ECHO_REQUEST or message_type == ECHO_REPLY then
			for tlv in tlvs_in(message, ECHO_HEADER_SIZE) do
				if is_lease(tlv) then
					add_lease(tree, tlv)
				elseif is_ours(tlv, MERGE, MERGE_FIELDS_SIZE) then
					tree:add(merge, tlv.whole):add(merge_status, tlv.value:range(4, 1))
				end
			end
			for _, fec in ipairs(find_psids(message)) do
				add_psid(tree, fec)
			end
		end
	end
end

register_postdissector(psid)

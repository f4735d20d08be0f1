-- SPDX-License-Identifier: GPL-2.0-or-later
--
-- Wireshark 4.0 knows NAS and IP, but not three places where NWu carries them.
-- This only removes the framing; its own dissectors read the contents.

local nas = Dissector.get("nas-5gs")
local eap_code = Field.new("eap.code")
local VENDOR_3GPP, EAP_RESPONSE, MESSAGE_NAS, NAS_PORT = 10415, 2, 2, 20000

-- TS 24.502 9.3.2
local eap5g = Proto("eap5g", "EAP-5G")
local message = ProtoField.uint8("eap5g.message", "Message", base.DEC,
	{ "5G-Start", "5G-NAS", "5G-Notification", "5G-Stop" })
local parameter = ProtoField.uint8("eap5g.parameter", "AN parameter", base.DEC,
	{ "GUAMI", "Selected PLMN", "Requested NSSAI", "Establishment cause" })
local value = ProtoField.bytes("eap5g.value", "Value")
eap5g.fields = { message, parameter, value }

local function counted(tvb, offset)
	local length = tvb(offset, 2):uint()

	return length > 0 and tvb(offset + 2, length):tvb(), offset + 2 + length
end

local function parameters(tvb, tree)
	local offset = 0

	while tvb and offset < tvb:len() do
		local length = tvb(offset + 1, 1):uint()

		tree:add(parameter, tvb(offset, 1)):add(value, tvb(offset + 2, length))
		offset = offset + 2 + length
	end
end

function eap5g.dissector(tvb, pinfo, root)
	local tree = root:add(eap5g, tvb())
	local offset, part = 2

	tree:add(message, tvb(0, 1))
	if tvb(0, 1):uint() ~= MESSAGE_NAS then
		return
	end
	if eap_code().value == EAP_RESPONSE then
		part, offset = counted(tvb, offset)
		parameters(part, tree)
	end
	nas:call(counted(tvb, offset), pinfo, tree)
end

-- TS 24.502 9.4
local envelope = Proto("nas_tcp", "NAS message envelope")

function envelope.dissector(tvb, pinfo, root)
	dissect_tcp_pdus(tvb, root, 2, function(stream, _, offset)
		return 2 + stream(offset, 2):uint()
	end, function(one, _, tree)
		nas:call(counted(one, 0), pinfo, tree:add(envelope, one()))
		return one:len()
	end)
end

DissectorTable.get("eap.ext.vendor_id"):add(VENDOR_3GPP, eap5g)
DissectorTable.get("tcp.port"):add(NAS_PORT, envelope)
-- TS 24.502 9.3.3: GRE's protocol type is zero.
DissectorTable.get("gre.proto"):add(0, Dissector.get("ip"))

-- Wireshark dissector of tbsc's peer protocol (docs/protocol.md, docs/connecting.md).
-- It is one file so that it can be copied into a plugin folder. Lua 5.2 to 5.4.

local tbsc = Proto("tbsc", "tbsc peer protocol")

local MAX_RECORD = 262144
local MSO, TDSO = 54, 32
local FORWARD, REVERSE = "forward", "reverse"

local function from_zero(names)
	local result = {}
	for i, name in ipairs(names) do
		result[i - 1] = name
	end
	return result
end

local DATAGRAMS = { "HELLO", "COOKIE", "CONNECT", "WELCOME", "DATA", "PING", "CLOSE" }
local RECORDS =
	{ "REGISTER", "REGISTERED", "UNREGISTERED", "PAGE", "PAGE_RESPONSE", "FRAME", "CLEAR" }
local ITEMS = { "MuxPDU", "message", "soft symbols", "code symbols", "trace", "transmitter" }
local TRANSMITTERS = { "cut off", "fade timer expired", "acknowledgment failure" }
local CHANNELS = from_zero({ "FCH", "DCCH", "SCH0", "SCH1" })
local CLOSE_CODES = { "shutting down", "unknown token", "another version", "too many connections",
	"protocol error", "timeout" }
local ORDERS = { [16] = "Acknowledgment", [21] = "Release", [24] = "Connect", [31] = "Reject" }
local REJECTS = { "no reason", "wrong state", "bad structure", "field out of range",
	"unknown type or order", "no such capability", "not in this configuration", "too long" }
local TEST_MODES = from_zero({ "variable", "eighth", "quarter", "half", "full" })
local CONTROL_CODES = from_zero({ "proposal", "directive", "accepted", "buffer too large",
	"unsuitable", "unrecognized", "no fresh data" })
local VALUE_NAMES = {
	ORDER = ORDERS,
	REJECTED_ORDER = ORDERS,
	TEST_MODE = TEST_MODES,
	CONTROL_CODE = CONTROL_CODES,
	SERVICE_OPTION = { [MSO] = "Markov", [TDSO] = "Test Data", [55] = "loopback" },
	CHANNEL_DIRECTION = from_zero({ "both", FORWARD, REVERSE }),
	DATA_SOURCE = from_zero({ "pattern", "random" }),
	FRAME_ACTIVITY = from_zero({ "on-off", "markov" }),
	CODING = from_zero({ "conv", "turbo" }),
}

-- Counters by VECT_COUNTER_ID, without their prefix.
local MSO_VECTORS = from_zero({
	"E1_R1 Ex_Rx E1_RBAD Ex_RBAD",
	"E1_R1 E2_R2 E4_R4 E8_R8",
	"E1_T1 E2_T2 E4_T4 E8_T8",
	"E1_T1 E2_T2 E4_T4 E8_T8 E1_TD E2_TD E4_TD E8_TD E1_TB E2_TB E4_TB E8_TB",
})
for i, rate in ipairs({ "E1", "E2", "E4", "E8" }) do
	MSO_VECTORS[3 + i] = ("R1 RD RB R2 R4 R8 RFL RE RERR"):gsub("%w+", rate .. "_%0")
end
local TDSO_VECTORS = from_zero({
	"E1_R1 E1_RBAD EN_RN EN_RBAD Ex_RBAD",
	"E1_R1 E1_RD E1_RO E1_RB E1_RFL E1_RE E1_RERR EN_RN EN_RB EN_RO",
	"E1_T1 E1_TD E1_TB EB_TB EB_TO",
	"MUX1_5ms_T1 MUX2_5ms_T1",
	"MUX1_5ms_R1 MUX2_5ms_R1",
})
local TDSO_SCH_VECTORS = from_zero({
	"ENx_RNx ENx_RBAD EB_RB EB_RBAD Ex_RBAD",
	"E3_R3 E3_RERR E3_RE E2_R2 E2_RERR E2_RE E1a_R1a E1a_RERR E1a_RE E1b_R1b E1b_RERR E1b_RE",
	"ENx_TNx ENx_TB EB_TB EB_TO",
})

local MESSAGE_FIELDS = [[
MSG_LENGTH MSG_TYPE ACK_SEQ MSG_SEQ ACK_REQ ENCRYPTION USE_TIME ACTION_TIME CRC
ORDER ADD_RECORD_LEN ORDQ REJECTED_TYPE REJECTED_ORDER REJECTED_ORDQ
SERV_CON_SEQ RECORD_TYPE RECORD_LEN NN_RECORD_TYPE NN_RECORD_LEN FOR_MUX_OPTION REV_MUX_OPTION
FOR_RATES REV_RATES NUM_CON_REC CON_RECORD_LEN CON_REF SERVICE_OPTION FOR_TRAFFIC REV_TRAFFIC
UI_ENCRYPT_MODE SR_ID RLP_INFO_INCL RLP_BLOB_LEN QOS_PARMS_INCL FCH_CC_INCL FCH_FRAME_SIZE
FOR_FCH_RC REV_FCH_RC DCCH_CC_INCL DCCH_FRAME_SIZE FOR_DCCH_RC REV_DCCH_RC FOR_SCH_CC_INCL
REV_SCH_CC_INCL NUM_FOR_SCH NUM_REV_SCH FOR_SCH_ID REV_SCH_ID FOR_SCH_MUX REV_SCH_MUX SCH_REC_LEN
SCH_RC CODING FRAME_40_USED FRAME_80_USED MAX_RATE
START_TIME_UNIT REV_SCH_DTX_DURATION USE_T_ADD_ABORT USE_SCRM_SEQ_NUM SCRM_SEQ_NUM ADD_INFO_INCL
FPC_PRI_CHAN REV_CFG_INCLUDED NUM_REV_CFG_RECS REV_CFG_SCH_ID REV_WALSH_ID REV_CFG_NUM_BITS_IDX
REV_SCH_DURATION REV_SCH_START_TIME_INCL REV_SCH_START_TIME REV_SCH_NUM_BITS_IDX FOR_CFG_INCLUDED
FOR_SCH_FER_REP NUM_FOR_CFG_RECS FOR_CFG_SCH_ID FOR_CFG_SCCL_INDEX FOR_SCH_NUM_BITS_IDX NUM_SUP_SHO
PILOT_PN ADD_PILOT_REC_INCL CODE_CHAN_SCH QOF_MASK_ID_SCH FOR_SCH_DURATION FOR_SCH_START_TIME_INCL
FOR_SCH_START_TIME SCCL_INDEX FPC_INCL RPC_INCL RPC_NUM_SUP RPC_SCH_ID RLGAIN_SCH_PILOT
SERV_REQ_SEQ REQ_PURPOSE RESP_PURPOSE SIZE_OF_REQ_BLOB DURATION_UNIT NUM_REQ PREFERRED_RATE DURATION
CTL_REC_LEN CTL_REC_TYPE VECT_COUNTER_ID TEST_MODE COPY_COUNTERS CLEAR_COUNTERS CONTROL_CODE
CHANNEL_DIRECTION DATA_SOURCE FRAME_SOURCE FRAME_ACTIVITY TEST_OPTIONS NUM_CIRC_BUF_FRAMES
ON_TO_OFF_PROB OFF_TO_ON_PROB TX_ON_PERIOD TX_OFF_PERIOD DATA_PATTERN
PWR_REP_THRESH PWR_REP_FRAMES PWR_THRESH_ENABLE PWR_PERIOD_ENABLE PWR_REP_DELAY
ERRORS_DETECTED PWR_MEAS_FRAMES LAST_HDM_SEQ NUM_PILOTS PILOT_STRENGTH
]]

-- Fields, by their filter name after "tbsc.".
local f = {}

local function define(kind, key, label, ...)
	f[key] = f[key] or ProtoField[kind]("tbsc." .. key, label, ...)
end

define("uint8", "version", "Version")
define("uint8", "type", "Type", base.DEC, DATAGRAMS)
define("uint64", "token", "Token or nonce", base.HEX)
define("uint64", "cookie", "Cookie", base.HEX)
define("uint64", "new_token", "The connection's token", base.HEX)
define("uint32", "timeout_ms", "Timeout in ms")
define("uint8", "close", "Code", base.DEC, CLOSE_CODES)
define("uint64", "offset", "Offset")
define("uint64", "ack", "Ack")
define("uint32", "gap", "Gap")
define("bytes", "payload", "Payload")
define("uint32", "crc", "CRC", base.HEX)
define("string", "link", "Link")
define("uint8", "record", "Record", base.DEC, RECORDS)
define("uint24", "length", "Length")
define("uint32", "call", "Call")
define("uint32", "esn", "ESN", base.HEX)
define("uint8", "level", "Level", base.DEC, from_zero({ "frames", "symbols" }))
define("uint8", "code", "Code")
define("string", "text", "Text")
define("uint16", "service_option", "Service option", base.DEC, VALUE_NAMES.SERVICE_OPTION)
define("uint8", "forward_rc", "Forward RC")
define("uint8", "reverse_rc", "Reverse RC")
define("int64", "first_frame", "First frame")
define("uint16", "bearer.block_bits", "Block bits")
define("uint32", "bearer.period_us", "Period in us")
define("uint8", "bearer.latency", "Latency in frames")
define("uint8", "bearer.crc", "Blocks are checked")
define("uint16", "bearer.coded_bits", "Coded bits of a group")
define("uint16", "bearer.group_bits", "Bits of a group")
define("uint8", "bearer.substreams", "Substreams")
define("string", "bearer.name", "Bearer")
define("string", "bearer.rate", "Bearer's rate")
define("uint8", "features", "Features", base.DEC)
define("uint64", "mask", "Long code mask", base.HEX)
define("uint16", "cutoff_frames", "Bad frames that cut the transmitter off")
define("uint16", "resume_frames", "Good frames that end a fade")
define("uint16", "fade_frames", "Fade timer in frames")
define("uint16", "resend_frames", "Frames before a resending")
define("uint16", "max_sendings", "Sendings of a message")
define("int64", "frame", "Frame number")
define("uint8", "item", "Item", base.DEC, ITEMS)
define("uint8", "channel", "Channel", base.DEC, CHANNELS)
define("uint8", "pdu.category", "Category")
define("uint16", "pdu.bits", "Bits")
define("bytes", "pdu.data", "Data")
define("double", "symbols.amplitude", "Amplitude")
define("double", "symbols.variance", "Noise variance")
define("uint16", "symbols.count", "Symbols")
define("bytes", "symbols.soft", "Soft symbols")
define("bytes", "symbols.code", "Code symbols")
define("uint8", "sending", "Sending")
define("uint8", "transmitter", "Transmitter", base.DEC, TRANSMITTERS)
define("string", "message", "Message")
define("bytes", "msg.octets", "Octets")
define("int64", "msg.action_frame", "Acts at frame")
for name in MESSAGE_FIELDS:gmatch("%S+") do
	local radix = (name:find("MUX") or name == "MSG_TYPE" or name == "CRC") and base.HEX
	define("uint16", "msg." .. name:lower(), name, radix or base.DEC, VALUE_NAMES[name])
end
for vectors, prefix in pairs({ [MSO_VECTORS] = "MSO_", [TDSO_VECTORS] = "TDSO_",
	[TDSO_SCH_VECTORS] = "TDSO_" }) do
	for _, names in pairs(vectors) do
		for name in names:gmatch("%S+") do
			define("uint24", ("counter." .. prefix .. name):lower(), prefix .. name)
		end
	end
end
tbsc.fields = f

local function remark(key, text, group, severity)
	return ProtoExpert.new("tbsc." .. key, text, expert.group[group], expert.severity[severity])
end

local remarks = {
	resent = remark("resent", "Repeats octets that were seen before", "SEQUENCE", "NOTE"),
	early = remark("early", "Comes before earlier octets", "SEQUENCE", "NOTE"),
	skipped = remark("skipped", "Follows octets that are missing or no record", "SEQUENCE", "NOTE"),
	bad_crc = remark("bad_crc", "The CRC is wrong", "CHECKSUM", "ERROR"),
	malformed = remark("malformed", "The fields do not fit the length", "MALFORMED", "ERROR"),
}
tbsc.experts = remarks

local crc32_table = {}
for octet = 0, 255 do
	local crc = octet
	for _ = 1, 8 do
		crc = bit.bxor(bit.rshift(crc, 1), bit.band(crc, 1) * 0xEDB88320)
	end
	crc32_table[octet] = crc
end

local function crc32(octets)
	local crc = -1
	for i = 1, #octets do
		crc = bit.bxor(bit.rshift(crc, 8), crc32_table[bit.band(bit.bxor(crc, octets:byte(i)), 255)])
	end
	return bit.bnot(crc) % 0x100000000
end

local function crc16(octets)
	local crc = 0xFFFF
	for i = 1, #octets do
		crc = bit.bxor(crc, octets:byte(i) * 256)
		for _ = 1, 8 do
			crc = bit.band(bit.bxor(crc * 2, bit.rshift(crc, 15) * 0x1021), 0xFFFF)
		end
	end
	return 0xFFFF - crc
end

-- What one datagram's dissection gathers for the Info column.
local news

local function complain(tree, what)
	tree:add_proto_expert_info(remarks[what])
	news[#news + 1] = "[" .. what:gsub("_", " ") .. "]"
end

-- Signalling. A reader gives a message's fields in order; past its end they read as 0.

local Reader = {}
Reader.__index = Reader

function Reader:get(name, width, group)
	local at = self.at
	self.at = at + width
	if self.at > self.stop then
		self.overrun = true
		return 0
	end
	local octets = self.range(math.floor(at / 8), math.ceil((at % 8 + width) / 8))
	local value = octets:bitfield(at % 8, width)
	self.tree:add(f[(group or "msg.") .. name:lower()], octets, value)
	self.seen[name] = value
	return value
end

-- Reads "NAME:WIDTH ...", and returns whether the last field is other than 0.
function Reader:read(fields)
	local value
	for name, width in fields:gmatch("(%S+):(%d+)") do
		value = self:get(name, tonumber(width))
	end
	return value ~= 0
end

function Reader:octets_left()
	return math.floor((self.stop - self.at) / 8)
end

-- A part that opens with its length in octets, which may count the length's own bits.
function Reader:section(name, width, with_itself, body)
	local outer = self.stop
	local start = self.at + (with_itself and 0 or width)
	local stop = start + 8 * self:get(name, width)
	self.overrun = self.overrun or stop > outer
	self.stop = math.min(stop, outer)
	if body then
		body(self)
	end
	self.at, self.stop = stop, outer
end

function Reader:say(format, ...)
	self.words[#self.words + 1] = format:format(...)
end

local function order(r)
	local code = r:get("ORDER", 6)
	r.name = (ORDERS[code] or "Unknown") .. " Order"
	r:section("ADD_RECORD_LEN", 3, false, function()
		if code == 31 and r.link == REVERSE then
			r:read("ORDQ:8 REJECTED_TYPE:8")
			r:say("of type 0x%02x: %s", r.seen.REJECTED_TYPE or 0, REJECTS[r.seen.ORDQ] or "?")
			if r.seen.REJECTED_TYPE == 1 then
				r.at = r.at + 2
				r:read("REJECTED_ORDER:6 REJECTED_ORDQ:8")
			end
		elseif r:octets_left() > 0 then
			r:get("ORDQ", 8)
		end
	end)
end

local function service_connection(r)
	r:read("CON_REF:8 SERVICE_OPTION:16 FOR_TRAFFIC:4 REV_TRAFFIC:4")
	r:say("SO%d", r.seen.SERVICE_OPTION or 0)
	if r:octets_left() > 0 then
		if r:read("UI_ENCRYPT_MODE:3 SR_ID:3 RLP_INFO_INCL:1") then
			r:section("RLP_BLOB_LEN", 4, false)
		end
		r:get("QOS_PARMS_INCL", 1)
	end
end

local function service_config(r)
	r:read("FOR_MUX_OPTION:16 REV_MUX_OPTION:16 FOR_RATES:8 REV_RATES:8")
	for _ = 1, r:get("NUM_CON_REC", 8) do
		r:section("CON_RECORD_LEN", 8, true, service_connection)
	end
	if r:octets_left() <= 0 then
		return
	end
	if r:read("FCH_CC_INCL:1") then
		r:read("FCH_FRAME_SIZE:1 FOR_FCH_RC:5 REV_FCH_RC:5")
	end
	if r:read("DCCH_CC_INCL:1") then
		r:read("DCCH_FRAME_SIZE:2 FOR_DCCH_RC:5 REV_DCCH_RC:5")
	end
	for _, sch in ipairs({ "FOR_SCH", "REV_SCH" }) do
		for _ = 1, r:read(sch .. "_CC_INCL:1") and r:get("NUM_" .. sch, 2) or 0 do
			r:read(sch .. "_ID:2 " .. sch .. "_MUX:16")
			r:section("SCH_REC_LEN", 4, true, function()
				r:read("SCH_RC:5 CODING:1 FRAME_40_USED:1 FRAME_80_USED:1 MAX_RATE:4")
			end)
		end
	end
end

local function service_connect(r)
	r.name = "Service Connect"
	r:get("SERV_CON_SEQ", 3)
	r.at = r.at + 5
	local is_config = r:get("RECORD_TYPE", 8) == 7
	r:section("RECORD_LEN", 8, false, is_config and service_config)
	if r:octets_left() >= 2 then
		r:get("NN_RECORD_TYPE", 8)
		r:section("NN_RECORD_LEN", 8, false)
	end
end

local function connect_completion(r)
	r.name = "Service Connect Completion"
	r.at = r.at + 1
	r:get("SERV_CON_SEQ", 3)
end

local function grants(r, sch, last_field)
	for _ = 1, r:get("NUM_" .. sch, 2) do
		local id = r:get(sch .. "_ID", 1)
		local duration = r:get(sch .. "_DURATION", 4)
		if r:read(sch .. "_START_TIME_INCL:1") then
			r:get(sch .. "_START_TIME", 5)
		end
		r:get(last_field, 4)
		r:say("%s-SCH%d %s", sch:sub(1, 1), id, duration == 0 and "off" or "on")
	end
end

local function sch_assignment(r)
	r.name = "SCH assignment"
	if r:read("START_TIME_UNIT:3 REV_SCH_DTX_DURATION:4 USE_T_ADD_ABORT:1 USE_SCRM_SEQ_NUM:1") then
		r:get("SCRM_SEQ_NUM", 4)
	end
	if r:read("ADD_INFO_INCL:1") then
		r:get("FPC_PRI_CHAN", 1)
	end
	for _ = 0, r:read("REV_CFG_INCLUDED:1") and r:get("NUM_REV_CFG_RECS", 5) or -1 do
		r:read("REV_CFG_SCH_ID:1 REV_WALSH_ID:1 REV_CFG_NUM_BITS_IDX:4")
	end
	grants(r, "REV_SCH", "REV_SCH_NUM_BITS_IDX")
	r:read("FOR_CFG_INCLUDED:1 FOR_SCH_FER_REP:1")
	for _ = 0, r.seen.FOR_CFG_INCLUDED == 1 and r:get("NUM_FOR_CFG_RECS", 5) or -1 do
		r:read("FOR_CFG_SCH_ID:1 FOR_CFG_SCCL_INDEX:4 FOR_SCH_NUM_BITS_IDX:4")
		for _ = 0, r:get("NUM_SUP_SHO", 3) do
			r:read("PILOT_PN:9 ADD_PILOT_REC_INCL:1 CODE_CHAN_SCH:11 QOF_MASK_ID_SCH:2")
		end
	end
	grants(r, "FOR_SCH", "SCCL_INDEX")
	if not r:read("FPC_INCL:1") then
		for _ = 0, r:read("RPC_INCL:1") and r:get("RPC_NUM_SUP", 1) or -1 do
			r:read("RPC_SCH_ID:1 RLGAIN_SCH_PILOT:6")
		end
	end
end

local function sch_request(r)
	r.name = "SCH request"
	r:section("SIZE_OF_REQ_BLOB", 4, false, function()
		if r:octets_left() >= 3 then
			r:read("DURATION_UNIT:3 NUM_REQ:3")
			r.at = r.at + 2
			r:read("SR_ID:3 PREFERRED_RATE:4 DURATION:9")
		end
	end)
end

local function negotiation(name, field)
	return function(r)
		r.name = name
		r:get("SERV_REQ_SEQ", 3)
		local purpose = r:get(field, 4)
		r:say("%s", ({ "accepts", "rejects", "proposes" })[purpose + 1] or "reserved")
		if purpose == 2 then
			r:get("RECORD_TYPE", 8)
			r:section("RECORD_LEN", 8, false, service_config)
		end
	end
end

local service_request = negotiation("Service Request", "REQ_PURPOSE")
local service_response = negotiation("Service Response", "RESP_PURPOSE")

-- A request and its response differ only in length.
local function counters(r, service, channel, vectors)
	local id = r:get("VECT_COUNTER_ID", 8)
	local is_response = r:octets_left() > 0
	r.name = service .. (is_response and " counters" or " retrieval")
	r:say("%s vector %d", CHANNELS[channel], id)
	for name in (is_response and vectors[id] or ""):gmatch("%S+") do
		local value = r:get(service .. "_" .. name, 24, "counter.")
		if value > 0 then
			r:say("%s=%d", name, value)
		end
	end
end

local function counter_orders(r)
	if r:read("COPY_COUNTERS:1") then
		r:say("copy")
	end
	if r:read("CLEAR_COUNTERS:1") then
		r:say("clear")
	end
end

local function tdso_directive(r, record_type)
	local code = r:get("CONTROL_CODE", 8)
	r.name = code == 0 and "TDSO proposal" or "TDSO directive"
	r:say("%s", CHANNELS[record_type - 1] or "all channels")
	if code > 1 then
		r:say("%s", CONTROL_CODES[code] or "reserved code")
	end
	r:get("CHANNEL_DIRECTION", 2)
	counter_orders(r)
	r:read("DATA_SOURCE:1 FRAME_SOURCE:2 FRAME_ACTIVITY:1 TEST_OPTIONS:8")
	if r.seen.FRAME_SOURCE == 1 then
		r:get("NUM_CIRC_BUF_FRAMES", 8)
	end
	r:read(r.seen.FRAME_ACTIVITY == 1 and "ON_TO_OFF_PROB:8 OFF_TO_ON_PROB:8"
		or "TX_ON_PERIOD:8 TX_OFF_PERIOD:8")
	if r.seen.DATA_SOURCE == 0 then
		r:get("DATA_PATTERN", 8)
	end
end

local function control_record(r)
	local option, record_type = r.seen.SERVICE_OPTION, r:get("CTL_REC_TYPE", 8)
	if option == MSO and record_type == 0 then
		r.name = "MSO directive"
		r:say("%s", TEST_MODES[r:get("TEST_MODE", 3)] or "reserved mode")
		counter_orders(r)
	elseif option == MSO and record_type == 1 then
		counters(r, "MSO", 0, MSO_VECTORS)
	elseif option == TDSO and record_type < 5 then
		tdso_directive(r, record_type)
	elseif option == TDSO and record_type < 9 then
		counters(r, "TDSO", record_type - 5, record_type < 7 and TDSO_VECTORS or TDSO_SCH_VECTORS)
	end
end

local function control(r)
	r.name = "Service Option Control"
	r:read("CON_REF:8 SERVICE_OPTION:16")
	r.at = r.at + (r.link == REVERSE and 7 or 0)
	r:section("CTL_REC_LEN", 8, false, control_record)
end

local function power_parameters(r)
	r.name = "Power Control Parameters"
	r:read("PWR_REP_THRESH:5 PWR_REP_FRAMES:4 PWR_THRESH_ENABLE:1 PWR_PERIOD_ENABLE:1 PWR_REP_DELAY:5")
end

local function power_report(r)
	r.name = "Power Measurement Report"
	r:say("%d bad of %d", r:get("ERRORS_DETECTED", 5), r:get("PWR_MEAS_FRAMES", 10))
	r:get("LAST_HDM_SEQ", 2)
	for _ = 1, r:get("NUM_PILOTS", 4) do
		r:get("PILOT_STRENGTH", 6)
	end
end

local MESSAGES = {
	[FORWARD] = { order, [0x0A] = power_parameters, [0x14] = service_connect, [0x15] = control,
		[0x12] = service_request, [0x13] = service_response, [0x23] = sch_assignment },
	[REVERSE] = { order, [0x06] = power_report, [0x0E] = connect_completion, [0x0F] = control,
		[0x0C] = service_request, [0x0D] = service_response, [0x12] = sch_request },
}

-- Connections. No datagram says which end is the daemon, so a stream learns it from its contents.

local function learn_link(stream, link)
	if link and not stream.link then
		stream.link, stream.other.link = link, link == FORWARD and REVERSE or FORWARD
	end
end

-- The forward messages that have no action time.
local UNTIMED = { [sch_assignment] = true, [power_parameters] = true, [service_request] = true,
	[service_response] = true }

local function dissect_message(range, tree, stream, frame)
	local size = range:len() - 2
	local r = setmetatable({ range = range, tree = tree, at = 0, stop = 8 * size, seen = {},
		words = {}, name = "Unknown message" }, Reader)
	r:read("MSG_LENGTH:8 MSG_TYPE:8 ACK_SEQ:3 MSG_SEQ:3 ACK_REQ:1 ENCRYPTION:2")
	local kind = r.seen.MSG_TYPE
	if kind ~= 1 then
		learn_link(stream, MESSAGES[FORWARD][kind] and FORWARD or MESSAGES[REVERSE][kind] and REVERSE)
	end
	r.link = stream.link
	local body = r.link and r.seen.ENCRYPTION == 0 and MESSAGES[r.link][kind]
	if body and r.link == FORWARD and not UNTIMED[body] then
		local timed, action_time = r:read("USE_TIME:1"), r:get("ACTION_TIME", 6)
		if timed then
			local acts = frame + (1 + (4 * action_time - (frame % 256):tonumber() - 1) % 256)
			tree:add(f["msg.action_frame"], range(3, 1), acts):set_generated()
		end
	end
	if body then
		body(r)
	end
	local summary = r.name .. (#r.words > 0 and " (" .. table.concat(r.words, ", ") .. ")" or "")
	tree:add(f["msg.crc"], range(size, 2))
	tree:add(f["msg.octets"], range)
	tree:add(f.message, range, r.name):set_generated()
	tree:append_text(": " .. summary)
	news[#news + 1] = summary
	if r.overrun or r.seen.MSG_LENGTH ~= range:len() then
		complain(tree, "malformed")
	elseif crc16(range(0, size):bytes():raw()) ~= range(size, 2):uint() then
		complain(tree, "bad_crc")
	end
end

-- Adds "key:size ..." in order, and returns where they end; nil if they do not fit.
local function add_fields(range, tree, at, fields)
	for key, size in fields:gmatch("(%S+):(%d+)") do
		if at + size > range:len() then
			return complain(tree, "malformed")
		end
		tree:add(f[key], range(at, tonumber(size)))
		at = at + tonumber(size)
	end
	return at
end

local ITEM_LAYOUTS = {
	{ "pdu.category:1 pdu.bits:2", "pdu.data" },
	[3] = { "symbols.amplitude:8 symbols.variance:8", "symbols.soft", FORWARD },
	[4] = { "symbols.amplitude:8 symbols.count:2", "symbols.code", REVERSE },
}

local function dissect_item(range, parent, stream, frame)
	local kind, size = range(0, 1):uint(), range:len()
	local tree, layout = parent:add(f.item, range, kind), ITEM_LAYOUTS[kind]
	tree:add(f.channel, range(1, 1))
	if kind == 2 and size < 10 or kind == 5 and size < 11 or kind == 6 and size ~= 5 then
		return complain(tree, "malformed")
	elseif kind == 2 then
		return dissect_message(range(4), tree, stream, frame)
	elseif kind == 5 then
		tree:add(f.sending, range(4, 1))
		dissect_message(range(5), tree, stream, frame)
		news[#news + 1] = range(4, 1):uint() > 1 and "[sent again]" or nil
		return
	elseif kind == 6 then
		local state = "[" .. (TRANSMITTERS[range(4, 1):uint()] or "transmitter on") .. "]"
		news[#news + 1] = news[#news] ~= state and state or nil
		return tree:add(f.transmitter, range(4, 1))
	end
	local at = layout and add_fields(range, tree, 4, layout[1])
	if not at then
		return
	end
	learn_link(stream, layout[3])
	tree:append_text(" on " .. (CHANNELS[range(1, 1):uint()] or "an unknown channel"))
	if kind == 3 then
		tree:add(f["symbols.count"], range, size - at):set_generated()
	elseif size - at ~= math.ceil(range(at - 2, 2):uint() / 8) then
		complain(tree, "malformed")
	end
	if at < size then
		tree:add(f[layout[2]], range(at))
	end
end

local function dissect_frame(range, tree, stream)
	local frame, at = range(8, 8):int64(), 16
	tree:append_text((", call %d, frame %s"):format(range(4, 4):uint(), tostring(frame)))
	news.first, news.last, news.frames = news.first or frame, frame, news.frames + 1
	while at < range:len() do
		local size = at + 4 <= range:len() and 4 + range(at + 2, 2):uint()
		if not size or at + size > range:len() then
			return complain(tree, "malformed")
		end
		dissect_item(range(at, size), tree, stream, frame)
		at = at + size
	end
end

local RECORD_LAYOUTS = {
	{ "esn:4 level:1", REVERSE, text = true },
	{ "esn:4", FORWARD },
	{ "esn:4 code:1", FORWARD, text = true },
	{ "call:4 esn:4 service_option:2 forward_rc:1 reverse_rc:1 first_frame:8", FORWARD },
	{ "call:4 code:1", REVERSE, text = true },
	{ "call:4 frame:8" },
	{ "call:4", FORWARD },
}

-- As add_fields(), for a text.
local function add_text(range, tree, at, key)
	local size = at < range:len() and range(at, 1):uint()
	if not size or at + 1 + size > range:len() then
		return complain(tree, "malformed")
	elseif size > 0 then
		tree:add(f[key], range(at + 1, size))
	end
	return at + 1 + size
end

local function dissect_page_tail(range, tree, at)
	at = add_fields(range, tree, at, "bearer.block_bits:2")
	if at and range(at - 2, 2):uint() > 0 then
		at = add_fields(range, tree, at, "bearer.period_us:4 bearer.latency:1 bearer.crc:1 "
			.. "bearer.coded_bits:2 bearer.group_bits:2 bearer.substreams:1")
		at = at and add_text(range, tree, at, "bearer.name")
		at = at and add_text(range, tree, at, "bearer.rate")
	end
	if at and at < range:len() then
		local features = range(at, 1):uint()
		add_fields(range, tree, at, "features:1" .. (features % 2 == 0 and "" or
			" cutoff_frames:2 resume_frames:2 fade_frames:2 resend_frames:2 max_sendings:2")
			.. (features % 16 < 8 and "" or " mask:6"))
	end
end

local function dissect_record(range, parent, stream)
	local kind = range(0, 1):uint()
	local tree, layout = parent:add(f.record, range, kind), RECORD_LAYOUTS[kind]
	tree:add(f.length, range(1, 3))
	local at = layout and add_fields(range, tree, 4, layout[1])
	if not at then
		return
	elseif kind == 6 then
		return dissect_frame(range, tree, stream)
	end
	learn_link(stream, layout[2])
	news[#news + 1] = RECORDS[kind] .. (kind == 5 and range(8, 1):uint() > 0 and " (refused)" or "")
	if layout.text then
		at = add_text(range, tree, at, "text")
	end
	if kind == 4 and at < range:len() then
		dissect_page_tail(range, tree, at)
	elseif kind == 5 and at and at < range:len() then
		tree:add(f.features, range(at, 1))
	elseif kind == 1 and at and at + 2 <= range:len() then
		add_fields(range, tree, at, "forward_rc:1 reverse_rc:1")
	end
end

-- Streams. Places in `octets` count from 1.

local function number_at(octets, at, size)
	local value = 0
	for i = at, at + size - 1 do
		value = value * 256 + octets:byte(i)
	end
	return value
end

local function items_fit(octets, at, stop)
	while at < stop and at + 3 <= #octets do
		if not ITEMS[octets:byte(at)] or not CHANNELS[octets:byte(at + 1)] then
			return false
		end
		at = at + 4 + number_at(octets, at + 2, 2)
	end
	return at <= stop
end

-- Only the records of a call are looked for: a frame's items would pass for the others.
local RECORD_SIZES = { [4] = { 20, 92 }, [5] = { 6, 262 }, [6] = { 12, MAX_RECORD }, [7] = { 4, 4 } }

-- Whether a record seems to start here; nil until enough has come to tell.
local function starts_record(octets, at)
	if at + 3 > #octets then
		return nil
	end
	local kind, size = octets:byte(at), number_at(octets, at + 1, 3)
	local stop = at + 4 + size
	local sizes = RECORD_SIZES[kind]
	if not sizes or size < sizes[1] or size > sizes[2]
		or kind == 6 and not items_fit(octets, at + 16, stop) then
		return false
	elseif stop > #octets + 1 then
		return nil
	end
	return stop == #octets + 1 or starts_record(octets, stop) ~= false
end

-- Takes the whole records off the front, after looking for the first if its place is not known.
local function take_records(stream, notes)
	local octets, at = stream.octets, 1
	while stream.lost do
		local found = starts_record(octets, at)
		if found == nil then
			break
		end
		stream.lost, at = not found, at + (found and 0 or 1)
		notes.skipped = notes.skipped or not found
	end
	local first = at
	while not stream.lost and at + 3 <= #octets do
		local size = number_at(octets, at + 1, 3)
		stream.lost = size > MAX_RECORD
		if at + 3 + size > #octets or stream.lost then
			break
		end
		at = at + 4 + size
	end
	stream.octets = octets:sub(at)
	if at > first then
		notes[#notes + 1] = { stream = stream, octets = octets:sub(first, at - 1) }
	end
end

local function advance(stream, notes)
	while stream.held[1] do
		local piece = stream.held[1]
		if piece.offset <= stream.next then
			table.remove(stream.held, 1)
			stream.octets = stream.octets .. piece.octets:sub(stream.next - piece.offset + 1)
			stream.next = math.max(stream.next, piece.offset + #piece.octets)
			take_records(stream, notes)
		elseif (stream.acked or 0) > stream.next then
			-- The receiver has octets that the capture lacks.
			stream.next = math.min(stream.acked, piece.offset)
			stream.octets, stream.lost, notes.skipped = "", true, true
		else
			break
		end
	end
end

local function take_payload(stream, offset, octets, notes)
	if not stream.next then
		stream.next = math.min(offset, stream.acked or offset)
		stream.lost = stream.next > 0
	end
	if #octets == 0 then
		return
	end
	local held, place = stream.held, #stream.held + 1
	while place > 1 and held[place - 1].offset > offset do
		place = place - 1
	end
	notes.resent = offset < stream.next or place > 1 and held[place - 1].offset == offset
	table.insert(held, place, { offset = offset, octets = octets })
	advance(stream, notes)
	notes.early = not notes.resent and offset > stream.next
end

-- Wireshark goes through a file in order once, and then visits packets at random.
local streams, packets

function tbsc.init()
	streams, packets = {}, {}
end

local function stream_of(token, pinfo)
	local from = ("%s %d"):format(tostring(pinfo.src), pinfo.src_port)
	local to = ("%s %d"):format(tostring(pinfo.dst), pinfo.dst_port)
	local key = tostring(token:uint64()) .. " " .. from .. to
	if not streams[key] then
		local other = { held = {}, octets = "" }
		other.other = { held = {}, octets = "", other = other }
		streams[key], streams[tostring(token:uint64()) .. " " .. to .. from] = other.other, other
	end
	return streams[key]
end

local function dissect_data(body, pinfo, tree)
	local stream = stream_of(body(4, 8), pinfo)
	local notes = packets[pinfo.number] or {}
	if body:len() > 32 then
		tree:add(f.payload, body(32))
	end
	if not packets[pinfo.number] then
		packets[pinfo.number] = notes
		stream.other.acked = math.max(stream.other.acked or 0, body(20, 8):uint64():tonumber())
		advance(stream.other, notes)
		take_payload(stream, body(12, 8):uint64():tonumber(), body:bytes():raw():sub(33), notes)
	end
	for _, what in ipairs({ "resent", "early", "skipped" }) do
		if notes[what] then
			complain(tree, what)
		end
	end
	for _, part in ipairs(notes) do
		local records, at = ByteArray.new(part.octets, true):tvb("Records"), 0
		while at < records:len() do
			local size = 4 + records(at + 1, 3):uint()
			dissect_record(records(at, size), tree, part.stream)
			at = at + size
		end
	end
	if stream.link then
		tree:add(f.link, stream.link):set_generated()
	end
	if #news == 0 and news.frames == 0 then
		news[1] = body:len() > 32 and "part of a record" or "ack " .. tostring(body(20, 8):uint64())
	end
	return stream.link
end

local DATAGRAM_LAYOUTS = { "", "cookie:8", "cookie:8", "new_token:8 timeout_ms:4",
	"offset:8 ack:8 gap:4", "offset:8 ack:8 gap:4", "close:1" }

local function has_good_crc(tvb)
	return crc32(tvb:raw(0, tvb:len() - 4)) == tvb(tvb:len() - 4, 4):uint()
end

local function dissect_body(body, pinfo, tree)
	local kind = body(3, 1):uint()
	if body(2, 1):uint() ~= 1 then
		news[1] = "of another version"
	elseif not DATAGRAMS[kind] or not add_fields(body, tree, 12, DATAGRAM_LAYOUTS[kind]) then
		return
	elseif kind == 4 then
		learn_link(stream_of(body(12, 8), pinfo), FORWARD)
	elseif kind == 7 then
		news[1] = CLOSE_CODES[body(12, 1):uint()]
	elseif kind > 4 then
		return dissect_data(body, pinfo, tree)
	end
end

local function has_magic(tvb)
	return tvb:len() >= 16 and tvb:len() == tvb:reported_len() and tvb:raw(0, 2) == "TB"
end

local function dissect(tvb, pinfo, root, is_sound)
	local tree, body, link = root:add(tbsc, tvb()), tvb(0, tvb:len() - 4), nil
	news = { frames = 0 }
	add_fields(body, tree, 2, "version:1 type:1 token:8")
	if is_sound then
		link = dissect_body(body, pinfo, tree)
	else
		complain(tree, "bad_crc")
	end
	tree:add(f.crc, tvb(body:len(), 4))
	if news.frames > 0 then
		table.insert(news, 1, news.frames == 1 and "frame " .. tostring(news.first)
			or ("%d frames %s to %s"):format(news.frames, tostring(news.first), tostring(news.last)))
	end
	pinfo.cols.protocol = "TBSC"
	pinfo.cols.info = (DATAGRAMS[tvb(3, 1):uint()] or "Unknown type") .. (link and " " .. link or "")
		.. (#news > 0 and ": " .. table.concat(news, "; ") or "")
	return tvb:len()
end

-- Once a datagram has been recognized, damaged ones between the same ends are shown as such.
function tbsc.dissector(tvb, pinfo, root)
	return has_magic(tvb) and dissect(tvb, pinfo, root, has_good_crc(tvb)) or 0
end

tbsc:register_heuristic("udp", function(tvb, pinfo, root)
	if not has_magic(tvb) or not has_good_crc(tvb) then
		return false
	end
	pinfo.conversation = tbsc
	dissect(tvb, pinfo, root, true)
	return true
end)
DissectorTable.get("udp.port"):add_for_decode_as(tbsc)

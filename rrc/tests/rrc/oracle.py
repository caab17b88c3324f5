"""pycrate's view of LTE, NB-IoT and UTRA RRC messages, in the JSON form that `describe` gives.

Reads one request a line and writes one JSON answer a line:
  random TYPE modelled|full SEED  ->  {"hex", "value"} of a random message
  decode TYPE HEX                 ->  {"hex", "value"}, where "hex" is encoded again
  cycle TYPE HEX                  ->  the same for the blocks in a cycle of UTRA's BCH, by their types

TYPE ends in -NB for NB-IoT, and in -3G for UTRA.
"""

import importlib
import json
import random
import re
import sys

from pycrate_asn1rt.asnobj import ASN1Obj

ASN1Obj._SILENT = True

# What the Rust types do not read, besides everything after an extension marker.
NOT_MODELLED = re.compile(
    r"messageClassExtension|criticalExtensionsFuture.*|spare\d+|sib([7-9]|1[01])|interRAT"
    r"|(measObject|quantityConfig)(UTRA|GERAN|CDMA2000)|reportConfigInterRAT|periodical|eventA[1245]"
    r"|measGapConfig|preRegistrationInfoHRPD|speedStatePars|(c|excludedC)ellsToAddModList"
    r"|redirectedCarrierInfo|idleModeMobilityControlInfo|measResult(ListUTRA|ListGERAN|sCDMA2000)"
    r"|(csfb|counterCheck|handoverFrom|mobilityFrom|ulHandover|ueInformation).*|.*-r1[0124-9]"
    r"|(rrcConnection(Resume|Reconfiguration-|Reestablishment-)|drb-|drx-Config-|sib1[46]|rlf-|carrierConfig).*r13"
    r"|later|dummy"
    r"|proximityIndication-r9"
)
READS_ITS_EXTENSION = ("SystemInformationBlockType1", "SystemInformationBlockType1-v890-IEs")
DIGIT_LISTS = ("mcc", "mnc", "imsi", "imsi-GSM-MAP")

UTRA_MODELLED_MESSAGES = re.compile(
    r"rrcConnection.*|.*DirectTransfer|securityMode.*|signallingConnection.*|rrcStatus|pagingType1"
)
UTRA_NOT_MODELLED = re.compile(
    r"later-than-r3|.*[nN]onCriticalExtensions|dummy\d?|spare\d?|tdd|.*(DS|ANSI)-41|ansi-41|dynamic"
    r"|redirectionInfo|rplmn-information|ue-(SystemSpecificSecurityCap|RATSpecificCapability)|measurementCapability"
    r"|tfc-Subset|removal|replacement|ctfc(8|12|16|24)Bit|sizeType[234]|explicitList|.l-TM-RLC-Mode|timerBased.*"
    r"|maxDAT-Retransmissions|poll-PDU|timer(Poll|Status)Periodic|twoLogicalChannels|dch-and-dsch"
    r"|dpch-CompressedModeInfo|dl-rate-matching-restriction|secondaryCPICH-Info|closedLoopTimingAdjMode"
)
BCH_OCTETS = 31
MIB = "masterInformationBlock"
# SIB19 is the only block of the extension type that the bench sends.
SCHEDULED_AS = {"systemInfoType19": "extensionType"}


def type_name(asn):
    return asn._typeref.called[1] if asn._typeref else None


class Generator:
    def __init__(self, seed, full):
        self.rng = random.Random(seed)
        self.full = full

    def names(self, asn):
        """The components or alternatives that may be used."""
        if self.full:
            return list(asn._cont)
        optional = asn._root if asn.TYPE == "CHOICE" else asn._root_opt
        left_out = [name for name in optional if NOT_MODELLED.fullmatch(name)]
        if type_name(asn) not in READS_ITS_EXTENSION:
            left_out.append("nonCriticalExtension")
            if "nonCriticalExtension" in asn._root:
                left_out.append("lateNonCriticalExtension")
        return [name for name in asn._root if name not in left_out]

    def size(self, asn, spread):
        if not asn._const_sz:
            return self.rng.randint(1, 40)
        low, high = asn._const_sz.lb, asn._const_sz.ub
        return self.rng.randint(low, min(high or low + spread, low + spread))

    def sequence(self, asn, depth):
        chance = 0.6 if depth < 12 or not self.full else 0.15
        names = self.names(asn)
        chosen = {name for name in names if name in asn._root_mand or self.rng.random() < chance}
        for group in asn._ext_group.values() if asn._ext else []:
            if chosen.intersection(group):
                chosen.update(name for name in group if not asn._cont[name]._opt)
        if type_name(asn) == "PLMN-Identity" and asn._parent._name == "RegisteredMME":
            chosen.add("mcc")  # Only a list entry may leave it out.
        return {name: self.value(asn._cont[name], depth + 1) for name in names if name in chosen}

    def choice(self, asn, depth):
        names = self.names(asn)
        weights = [0.1 if re.match(r"spare\d|.*Future", name) else 1 for name in names]
        name = self.rng.choices(names, weights)[0]
        return (name, self.value(asn._cont[name], depth + 1))

    def value(self, asn, depth=0):
        match asn.TYPE:
            case "SEQUENCE":
                return self.sequence(asn, depth)
            case "CHOICE":
                return self.choice(asn, depth)
            case "SEQUENCE OF":
                spread = self.rng.choice([2] if self.full else [2, 2, 2, 2, 12])
                return [self.value(asn._cont, depth + 1) for _ in range(self.size(asn, spread))]
            case "ENUMERATED":
                return self.rng.choice(list(asn._cont))
            case "INTEGER":
                bounds = asn._const_val
                return self.rng.randint(bounds.lb, bounds.ub) if bounds else 0
            case "BIT STRING":
                size = self.size(asn, 8)
                return (self.rng.getrandbits(size), size)
            case "OCTET STRING":
                return self.rng.randbytes(self.size(asn, 8))
            case "BOOLEAN":
                return self.rng.random() < 0.5
            case "NULL":
                return 0
        raise TypeError(asn.TYPE)


class UtraGenerator(Generator):
    def names(self, asn):
        if self.full:
            # An FDD cell never hears of TDD measurements.
            return [name for name in asn._root if name != "tdd"]
        if (type_name(asn) or "").endswith("MessageType") and asn.TYPE == "CHOICE":
            whole = [name for name in asn._root if UTRA_MODELLED_MESSAGES.fullmatch(name)]
            return [name for name in whole if type_name(asn._cont[name]) != "RRCConnectionRelease-CCCH"]
        optional = asn._root if asn.TYPE == "CHOICE" else asn._root_opt
        return [name for name in asn._root if not (name in optional and UTRA_NOT_MODELLED.fullmatch(name))]


def render_sequence(asn, value):
    fields = {}
    for name in asn._root:
        if name == "criticalExtensions":
            fields.update(render(*unwrap(asn._cont[name], value[name])) or {})
        elif name in value and value[name] != asn._cont[name]._def:
            fields[name] = render(asn._cont[name], value[name])
    return fields


def render(asn, value):
    match asn.TYPE:
        case "SEQUENCE" if asn._name == "intraDomainNasNodeSelector":
            return int.from_bytes(asn.to_uper(value))
        case "BIT STRING" if asn._name.startswith("sib-Data"):
            return octets(value).hex()
        case "SEQUENCE":
            return render_sequence(asn, value)
        case "CHOICE":
            return {value[0]: render(asn._cont[value[0]], value[1])}
        case "SEQUENCE OF" if asn._name in DIGIT_LISTS:
            return "".join(map(str, value))
        case "SEQUENCE OF":
            return [render(asn._cont, item) for item in value]
        case "BIT STRING":
            return value[0]
        case "OCTET STRING":
            return value.hex()
        case "NULL":
            return None
    return value


def octets(bit_string):
    number, size = bit_string
    return (number << -size % 8).to_bytes((size + 7) // 8)


def unwrap(asn, value):
    """What a nest of CHOICEs holds."""
    while asn.TYPE == "CHOICE":
        asn, value = asn._cont[value[0]], value[1]
    return asn, value


def render_message(pdu, value):
    """None for a spare or future message type."""
    asn, value = unwrap(pdu._cont["message"], value["message"])
    if type_name(asn) is None:
        return None
    name = type_name(asn).replace("BCCH-BCH-MessageType", "MasterInformationBlock")
    return {"message": re.sub(r"-r\d+$", "", name), **render(asn, value)}


def render_utra_message(pdu, value):
    """None for a spare message type."""
    fields = render(pdu, value)
    asn, body = pdu._cont["message"], value["message"]
    while "MessageType" in (type_name(asn) or ""):
        asn, body = asn._cont[body[0]], body[1]
    if type_name(asn) is None:
        return None
    fields["message"] = type_name(asn).removesuffix("-r11")
    if asn.TYPE == "CHOICE" and body[0] == "r3":
        name = asn._cont["r3"]._root[0]
        asn, body = asn._cont["r3"]._cont[name], body[1][name]
    return fields | render(asn, body)


def definition(name):
    """Each set of definitions takes seconds to load, so only those that are asked for are."""
    if name.endswith("-3G"):
        utra = importlib.import_module("pycrate_asn1dir.RRC3G")
        module = utra.Class_definitions if "-Message" in name else utra.InformationElements
    else:
        lte = importlib.import_module("pycrate_asn1dir.RRCLTE")
        module = lte.NBIOT_RRC_Definitions if name.endswith("-NB") else lte.EUTRA_RRC_Definitions
    return getattr(module, name.removesuffix("-3G").replace("-", "_"))


def decoded(pdu, data):
    pdu.from_uper(data)
    return pdu.get_val()


def read_block(payloads, sib_type, frames):
    """The block whose segments are in these frames, after checking what each says of itself."""
    number = size = 0
    for index, frame in enumerate(frames):
        form, segment = payloads[frame // 2]
        segment = segment[0] if form == "completeSIB-List" else segment
        assert segment["sib-Type"] == sib_type
        assert segment.get("segmentIndex", 0) == index
        assert index > 0 or segment.get("seg-Count", 1) == len(frames)
        assert (form in ("firstSegment", "subsequentSegment")) == (index + 1 < len(frames))
        bits, length = segment.get("sib-Data-fixed") or segment["sib-Data-variable"]
        number, size = number << length | bits, size + length
    name = sib_type.replace("extensionType", "SysInfoType19").replace("systemInformationBlock", "SysInfo")
    asn = definition(name[0].upper() + name[1:] + "-3G")
    return render(asn, decoded(asn, octets((number, size))))


def schedule(mib, period):
    """The type of each block, and the frames of its segments (TS 25.331 8.1.1.1.5)."""
    entries = [(entry["sibSb-Type"], entry["scheduling"]) for entry in mib["sibSb-ReferenceList"]]
    if extension := mib.get("v690NonCriticalExtensions"):
        later = extension["v6b0NonCriticalExtensions"]["v860NonCriticalExtensions"]
        for entry in later["masterInformationBlock-v860ext"]["extSIBTypeInfoSchedulingInfo-List"]:
            entries.append((entry["extensionSIB-Type2"], entry["schedulingInfo"]))
    for (name,), information in entries:
        scheduling = information["scheduling"]
        frames = [2 * scheduling["sib-Pos"][f"rep{period}"]]
        for offset in scheduling.get("sib-PosOffsetInfo", ["so2"] * (scheduling.get("segCount", 1) - 1)):
            frames.append(frames[-1] + int(offset[2:]))
        assert len(frames) == scheduling.get("segCount", 1)
        yield SCHEDULED_AS.get(name, name.replace("sysInfo", "systemInformationBlock")), frames


def read_cycle(pdu, data):
    values = [decoded(pdu, data[at : at + BCH_OCTETS]) for at in range(0, len(data), BCH_OCTETS)]
    again = b"".join(pdu.to_uper(value).ljust(BCH_OCTETS, b"\0") for value in values)
    payloads = [value["message"]["payload"] for value in values]
    assert all(payload == payloads[0] for payload in payloads[::4])
    blocks = {MIB: read_block(payloads, MIB, [0])}
    for sib_type, frames in schedule(blocks[MIB], 2 * len(payloads)):
        blocks[sib_type] = read_block(payloads, sib_type, frames)
    return {"hex": again.hex(), "value": blocks}


def answer(verb, name, *arguments):
    pdu, is_utra = definition(name), name.endswith("-3G")
    if verb == "cycle":
        return read_cycle(pdu, bytes.fromhex(arguments[0]))
    if verb == "random":
        generator = UtraGenerator if is_utra else Generator
        value = generator(int(arguments[1]), arguments[0] == "full").value(pdu)
    else:
        value = decoded(pdu, bytes.fromhex(arguments[0]))
    render_whole = render_utra_message if is_utra else render_message
    rendered = render_whole(pdu, value) if "-Message" in name else render(pdu, value)
    pdu.set_val(value)
    return {"hex": pdu.to_uper().hex(), "value": rendered}


if __name__ == "__main__":
    for line in sys.stdin.readlines():
        print(json.dumps(answer(*line.split())))

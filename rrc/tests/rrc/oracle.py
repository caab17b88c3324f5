"""pycrate's view of LTE and NB-IoT RRC messages, in the JSON form that `describe` gives.

Reads one request a line and writes one JSON answer a line:
  random TYPE modelled|full SEED  ->  {"hex", "value"} of a random message
  decode TYPE HEX                 ->  {"hex", "value"}, where "hex" is encoded again
"""

import json
import random
import re
import sys

from pycrate_asn1dir.RRCLTE import EUTRA_RRC_Definitions as RRC
from pycrate_asn1dir.RRCLTE import NBIOT_RRC_Definitions as RRC_NB
from pycrate_asn1rt.asnobj import ASN1Obj

ASN1Obj._SILENT = True

# What the Rust types do not read, besides everything after an extension marker.
NOT_MODELLED = re.compile(
    r"messageClassExtension|criticalExtensionsFuture.*|spare\d+|sib([6-9]|1[01])|interRAT"
    r"|(measObject|quantityConfig)(UTRA|GERAN|CDMA2000)|reportConfigInterRAT|periodical|eventA[1245]"
    r"|measGapConfig|preRegistrationInfoHRPD|speedStatePars|(c|excludedC)ellsToAddModList"
    r"|redirectedCarrierInfo|idleModeMobilityControlInfo|measResult(ListUTRA|ListGERAN|sCDMA2000)"
    r"|(csfb|counterCheck|handoverFrom|mobilityFrom|ulHandover|ueInformation).*|.*-r1[0124-9]"
    r"|(rrcConnection(Resume|Reconfiguration-|Reestablishment-)|drb-|drx-Config-|sib1[46]|rlf-|carrierConfig).*r13"
    r"|later|dummy"
    r"|proximityIndication-r9"
)
READS_ITS_EXTENSION = ("SystemInformationBlockType1", "SystemInformationBlockType1-v890-IEs")
DIGIT_LISTS = ("mcc", "mnc", "imsi")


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


def answer(verb, name, *arguments):
    is_message = "-Message" in name
    pdu = getattr(RRC_NB if name.endswith("-NB") else RRC, name.replace("-", "_"))
    if verb == "random":
        value = Generator(int(arguments[1]), arguments[0] == "full").value(pdu)
    else:
        pdu.from_uper(bytes.fromhex(arguments[0]))
        value = pdu.get_val()
    rendered = render_message(pdu, value) if is_message else render(pdu, value)
    pdu.set_val(value)
    return {"hex": pdu.to_uper().hex(), "value": rendered}


if __name__ == "__main__":
    for line in sys.stdin.readlines():
        print(json.dumps(answer(*line.split())))

"""Reads lines of `Uplink HEX` or `Downlink HEX`, and prints the values that pycrate finds in each."""

import sys

from pycrate_core.elt import Atom, Element
from pycrate_mobile.NAS import parse_NAS_MO, parse_NAS_MT
from pycrate_mobile.TS24007 import IE, Layer3

FRAMING = {"T", "L", "Len", "spare", "Ext", "ProtDisc", "SecHdr"}
DECODED = {"PLMN", "ID", "EPSID"}


def values(element: Element) -> list[str]:
    """The leaves of an element in order; identities in pycrate's readable form."""
    if element.get_trans() or element._name in FRAMING:
        return []
    if type(element).__name__ in DECODED:
        decoded = element.decode()
        return [str(part) for part in decoded] if isinstance(decoded, tuple) else [decoded]
    if isinstance(element, Layer3):
        return [f"[{render(element)}]"]
    if isinstance(element, Atom):
        value = element.get_val()
        return [value.hex() if isinstance(value, bytes) else str(value)]
    if hasattr(element, "get_alt"):
        return values(element.get_alt())
    if not hasattr(element, "__iter__") or element._name.endswith(("Cap", "Stat", "NetFeat")):
        return [element.to_bytes().hex()]
    return [value for child in element for value in values(child)]


def render(message: Layer3) -> str:
    parts = [type(message).__name__]
    for element in message:
        if isinstance(element, IE) and not element.get_trans() and element._name not in FRAMING:
            parts.append(f"{element._name}={','.join(values(element[-1]))}")
        elif element._name == "ESMHeader":
            parts.append(f"EBI={element['EPSBearerId'].get_val()} PTI={element['PTI'].get_val()}")
        elif element._name == "SMHeader":
            parts.append(f"TI={','.join(values(element['TIPD']))}")
        elif isinstance(element, Atom) and element._name not in FRAMING:
            parts.append(f"{element._name}={','.join(values(element))}")
    return " ".join(parts)


def main() -> None:
    for line in sys.stdin:
        direction, text = line.split()
        parse = parse_NAS_MO if direction == "Uplink" else parse_NAS_MT
        message, error = parse(bytes.fromhex(text))
        print(f"error {error}" if error else render(message))


if __name__ == "__main__":
    main()

"""Prints the key hierarchy of TS 33.401 annex A, one key in hex per line.

Arguments: CK, IK, SQN xor AK (all hex), MCC, MNC.
"""

import hmac
import sys


def kdf(key: bytes, fc: int, *parameters: bytes) -> bytes:
    s = bytes([fc]) + b"".join(p + len(p).to_bytes(2, "big") for p in parameters)
    return hmac.digest(key, s, "sha256")


def main() -> None:
    ck, ik, concealed_sqn = map(bytes.fromhex, sys.argv[1:4])
    mcc, mnc = sys.argv[4], sys.argv[5].ljust(3, "f")
    network = bytes.fromhex(mcc[1] + mcc[0] + mnc[2] + mcc[2] + mnc[1] + mnc[0])
    k_asme = kdf(ck + ik, 0x10, network, concealed_sqn)
    k_enb = kdf(k_asme, 0x11, (0x010203).to_bytes(4, "big"))
    pci = (301).to_bytes(2, "big")
    keys = {
        "k_asme": k_asme,
        "k_enb": k_enb,
        "nh": kdf(k_asme, 0x12, k_enb),
        "k_enb_star": kdf(k_enb, 0x13, pci, (1575).to_bytes(2, "big")),
        "k_enb_star_high": kdf(k_enb, 0x13, pci, (66886).to_bytes(3, "big")),
        "k_nas_enc": kdf(k_asme, 0x15, b"\x01", b"\x02")[16:],
        "k_nas_int": kdf(k_asme, 0x15, b"\x02", b"\x02")[16:],
        "nas_token": kdf(k_asme, 0x17, (0x010203).to_bytes(4, "big"))[30:],
        "mapped_ck_ik": kdf(k_asme, 0x1B, (0x010203).to_bytes(4, "big")),
        "mapped_k_asme": kdf(ck + ik, 0x19, b"from", b"into"),
        "hash_mme": hmac.digest(bytes(32), b"request", "sha256")[24:],
    }
    for name, key in keys.items():
        print(name, key.hex())


if __name__ == "__main__":
    main()

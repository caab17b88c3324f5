//! The fields that a script looks for first, each as one number or string.

use super::{Object, object};
use crate::codec::{Apn, Value};
use crate::{EpsMobileIdentity, MobileIdentity, UeNetworkCapability};

/// The fields that the element with this name and value gives, if any.
pub(super) fn of(element: &str, octets: &[u8]) -> Option<Object> {
    let first = *octets.first()?;
    let number = |key, mask: u8| object([(key, (first & mask).into())]);
    let with_flag = |key, flag| object([(key, (first & 0xf).into()), (flag, (first & 8 != 0).into())]);
    Some(match element {
        "eps-attach-type" | "attach-type" => number("attach_type", 7),
        "eps-attach-result" | "attach-result" => number("attach_result", 7),
        "eps-update-type" => with_flag("update_type", "active_flag"),
        "update-type" => number("update_type", 7),
        "eps-update-result" | "update-result" => number("update_result", 7),
        "detach-type" => with_flag("detach_type", "switch_off"),
        "service-type" => number("service_type", 0xf),
        "control-plane-service-type" => number("service_type", 7),
        "identity-type" => number("identity_type", 7),
        "additional-update-type" => number("additional_update_type", 0xf),
        "nas-key-set-identifier" | "nas-key-set-identifier-asme" => number("ksi", 7),
        "selected-nas-security-algorithms" => number("selected_algorithms", 0xff),
        "ciphering-key-sequence-number" => number("cksn", 7),
        "gmm-cause" => number("gmm_cause", 0xff),
        "reject-cause" => number("mm_cause", 0xff),
        "sm-cause" => number("sm_cause", 0xff),
        "emm-cause" => number("emm_cause", 0xff),
        "esm-cause" => number("esm_cause", 0xff),
        "request-type" => number("request_type", 7),
        "pdn-type" => number("pdn_type", 7),
        "pdn-address" => number("pdn_address_type", 7),
        "esm-information-transfer-flag" => number("esm_information_transfer_flag", 1),
        "authentication-parameter-rand" => in_hex("rand", octets),
        "authentication-parameter-autn" => in_hex("autn", octets),
        "authentication-response-parameter" => in_hex("res", octets),
        "authentication-response-extension" => in_hex("res_extension", octets),
        "authentication-failure-parameter" => in_hex("auts", octets),
        "replayed-ue-security-capabilities" => in_hex("replayed_capability", octets),
        "ue-network-capability" => ue_network_capability(octets),
        "access-point-name" => text("apn", Apn::read(octets).ok()?.0),
        "eps-mobile-identity" | "guti" | "old-guti" => match Value::read(octets).ok()? {
            EpsMobileIdentity::Guti(_) => in_hex("guti", &octets[1..]),
            EpsMobileIdentity::Imsi(imsi) => text("imsi", imsi),
            EpsMobileIdentity::Imei(digits) => text("imei", digits),
        },
        "mobile-identity"
        | "ms-identity"
        | "m-tmsi"
        | "imeisv"
        | "p-tmsi"
        | "allocated-p-tmsi"
        | "additional-mobile-identity" => identity(Value::read(octets).ok()?)?,
        _ => return None,
    })
}

pub(super) fn identity(identity: MobileIdentity) -> Option<Object> {
    Some(match identity {
        MobileIdentity::NoIdentity => return None,
        MobileIdentity::Imsi(imsi) => text("imsi", imsi),
        MobileIdentity::Imei(digits) => text("imei", digits),
        MobileIdentity::Imeisv(digits) => text("imeisv", digits),
        MobileIdentity::Tmsi(tmsi) => in_hex("tmsi", &tmsi.to_be_bytes()),
    })
}

fn text(key: &str, value: impl ToString) -> Object {
    object([(key, value.to_string().into())])
}

fn in_hex(key: &str, octets: &[u8]) -> Object {
    text(key, hex::encode(octets))
}

fn ue_network_capability(octets: &[u8]) -> Object {
    let mut fields = in_hex("ue_network_capability", octets);
    let cp_ciot = UeNetworkCapability(octets.to_vec()).control_plane_ciot();
    // Shown if the element reaches as far as the CIoT octet.
    fields.extend(octets.get(5).map(|_| ("cp_ciot".into(), cp_ciot.into())));
    fields
}

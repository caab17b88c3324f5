//! The fields of the messages of TS 24.008.

use cellbench_types::{Lai, Plmn, Rai};

use super::{Object, key_fields, object};
use crate::MobileIdentity;
use crate::codec::{Element, Value};

pub(super) fn fields(elements: &[Element]) -> Object {
    let (mut fields, mut all) = (Object::new(), Object::new());
    for Element { name, value, .. } in elements {
        let Some(name) = name.filter(|&name| name != "spare") else { continue };
        let name = name.replace('_', "-");
        // Where two elements give one key, as a P-TMSI and a TMSI do, the first is the main one.
        for (key, field) in key_fields::of(&name, value).unwrap_or_default() {
            fields.entry(key).or_insert(field);
        }
        let shown = readable(&name, value).unwrap_or_else(|| hex::encode(value).into());
        all.entry(name).or_insert(shown);
    }
    let identifiers: Vec<_> = elements.iter().filter_map(|element| element.identifier.clone()).collect();
    if !identifiers.is_empty() {
        fields.insert("optional_ies".into(), identifiers.into());
    }
    fields.insert("ies".into(), all.into());
    fields
}

fn readable(element: &str, octets: &[u8]) -> Option<serde_json::Value> {
    let area = |Lai { plmn, lac }| object([("plmn", plmn.to_string().into()), ("lac", lac.into())]);
    Some(match (element, octets) {
        ("location-area-identification", _) => area(Lai::read(octets).ok()?).into(),
        _ if element.ends_with("routing-area-identification") => {
            let Rai { lai, rac } = Value::read(octets).ok()?;
            area(lai).into_iter().chain(object([("rac", rac.into())])).collect::<Object>().into()
        }
        _ if element.ends_with("identity") || element.ends_with("p-tmsi") || element == "imeisv" => {
            key_fields::identity(MobileIdentity::read(octets).ok()?)?.into()
        }
        ("equivalent-plmns", _) => Vec::<Plmn>::read(octets).ok()?.iter().map(Plmn::to_string).collect(),
        (_, &[number]) => number.into(),
        _ => return None,
    })
}

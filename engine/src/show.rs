//! Values as a message table would give them.

use std::fmt::Debug;

/// Takes Rust's notation out of the value's `Debug` form.
pub(crate) fn show(value: &impl Debug) -> String {
    plain(&format!("{value:?}"))
}

fn plain(text: &str) -> String {
    let inside = |name: &str| text.strip_prefix(name)?.strip_prefix('(')?.strip_suffix(')');
    let fields = text.split_once(" { ").and_then(|(_, fields)| fields.strip_suffix(" }"));
    if text == "None" {
        "not present".into()
    } else if let Some(value) = inside("Some").or_else(|| inside("Guti")) {
        plain(value)
    } else if let Some(digits) = inside("Imsi") {
        format!("IMSI {digits}")
    } else if let Some(number) = inside("Tmsi").and_then(|number| number.parse::<u32>().ok()) {
        format!("(P-)TMSI {number:08x}")
    } else if let Some(fields) = fields.filter(|fields| !fields.contains(['{', '['])) {
        let field = |field: &str| {
            field.split_once(": ").map_or(field.into(), |(name, value)| format!("{name} {}", plain(value)))
        };
        fields.split(", ").map(field).collect::<Vec<String>>().join(", ")
    } else {
        text.into()
    }
}

#[cfg(test)]
mod tests {
    use cellbench_nas::EpsMobileIdentity;
    use cellbench_rrc::lte::RegisteredMme;

    use super::*;

    #[test]
    fn wrappers_and_type_names_are_left_out() {
        assert_eq!(show(&cellbench_nas::MobileIdentity::Tmsi(0xc000_00a1)), "(P-)TMSI c00000a1");
        assert_eq!(show(&None::<u8>), "not present");
        assert_eq!(show(&EpsMobileIdentity::Imsi("001010123".parse().unwrap())), "IMSI 001010123");
        assert_eq!(
            show(&Some(RegisteredMme { plmn: None, mmegi: 8, mmec: 1 })),
            "plmn not present, mmegi 8, mmec 1"
        );
    }
}

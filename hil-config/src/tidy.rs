//! Turns what people type into strict TOML, line for line, so that errors keep their line numbers.

/// Their values are digits, but no numbers: leading zeros count, and a key is too long for one.
const DIGIT_STRINGS: [&str; 6] = ["amf", "imsi", "k", "op", "opc", "plmn"];

pub(crate) struct Line {
    pub(crate) toml: String,
    /// The table that the line is in, and its key if it has one: `radio.kind`.
    pub(crate) path: String,
    /// It holds characters of a legacy code page outside its comment.
    pub(crate) is_garbled: bool,
}

pub(crate) fn tidy(text: &str) -> Vec<Line> {
    let (mut table, mut in_long_string) = (String::new(), false);
    let tidy_line = |line: &str| {
        let toggles = line.matches("\"\"\"").count() + line.matches("'''").count();
        let is_verbatim = in_long_string || (toggles > 0 && !line.trim_start().starts_with('#'));
        in_long_string ^= is_verbatim && toggles % 2 == 1;
        let code = if is_verbatim { line.to_owned() } else { without_comment(line) };
        let (toml, path) = match code.split_once('=').map(|(key, value)| (key.trim(), value.trim())) {
            Some((key, value))
                if !is_verbatim && key.chars().all(|c| c.is_ascii_alphanumeric() || "_-. ".contains(c)) =>
            {
                let path = if table.is_empty() { key.to_owned() } else { format!("{table}.{key}") };
                (format!("{key} = {}", tidy_value(&path, value)), path)
            }
            _ => {
                if !is_verbatim && code.starts_with('[') && code.ends_with(']') && !code.contains(['"', ','])
                {
                    table = code.trim_matches(['[', ']', ' ']).to_owned();
                }
                (code, table.clone())
            }
        };
        Line { is_garbled: toml.contains('\u{fffd}'), toml, path }
    };
    text.lines().map(tidy_line).collect()
}

/// Also mends what a word processor does outside strings: curly quotes, no-break spaces and long minus signs.
fn without_comment(line: &str) -> String {
    let (mut code, mut closing, mut is_escaped) = (String::new(), "", false);
    for c in line.chars() {
        let plain = match c {
            _ if !closing.is_empty() => {
                let (closes, quote) = (closing.contains(c) && !is_escaped, closing.chars().next());
                is_escaped = c == '\\' && !is_escaped && quote == Some('"');
                closing = if closes { "" } else { closing };
                quote.filter(|_| closes).unwrap_or(c)
            }
            '#' => break,
            '"' | '\'' | '“' | '„' | '”' | '‘' => {
                closing = match c {
                    '"' => "\"",
                    '\'' => "'",
                    '‘' => "'’",
                    _ => "\"“”",
                };
                closing.chars().next().unwrap_or(c)
            }
            '−' | '–' => '-',
            '\u{200b}' | '\u{feff}' => continue,
            _ if c.is_whitespace() => ' ',
            _ => c,
        };
        code.push(plain);
    }
    code.trim().to_owned()
}

fn tidy_value(path: &str, value: &str) -> String {
    let is_bare = !value.is_empty() && !value.starts_with(['"', '\'', '[', '{']);
    let word = if path.starts_with("pics.") { value.trim_matches(['"', '\'', ' ']) } else { value };
    let is_any_of = |words: [&str; 2]| words.iter().any(|known| word.eq_ignore_ascii_case(known));
    let key = path.rsplit('.').next().unwrap_or(path);
    if is_any_of(["true", "yes"]) {
        "true".into()
    } else if is_any_of(["false", "no"]) {
        "false".into()
    } else if is_bare && (DIGIT_STRINGS.contains(&key) || value.parse::<toml::Value>().is_err()) {
        toml::Value::from(value).to_string()
    } else {
        value.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tidied(text: &str) -> String {
        tidy(text).into_iter().map(|line| line.toml).collect::<Vec<_>>().join("\n")
    }

    #[test]
    fn loose_values_become_strict_ones() {
        for (typed, strict) in [
            ("a = YES # or no", "a = true"),
            ("[pics]\npc_A = \"No\"", "[pics]\npc_A = false"),
            ("apn = \"no\"", "apn = \"no\""),
            ("imsi = 001010123456063", "imsi = \"001010123456063\""),
            ("amf = 8000", "amf = \"8000\""),
            ("kind\u{a0}=\t“a # b”", "kind = \"a # b\""),
            ("kind = xor", "kind = \"xor\""),
            ("level = −85", "level = -85"),
        ] {
            assert_eq!(tidied(typed), strict);
        }
    }

    #[test]
    fn strict_toml_keeps_its_meaning() {
        let text = "a = \"x \\\" # – “y”\"\nb = [\n  \"k = no\", # c\n  'C:\\',\n]\nc = \"\"\"\nd = yes # e\n\"\"\"\nf = { g = 1 }";
        assert_eq!(tidied(text).parse::<toml::Table>().unwrap(), text.parse::<toml::Table>().unwrap());
    }
}

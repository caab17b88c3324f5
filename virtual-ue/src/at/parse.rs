//! The syntax of a command line (ITU-T V.250 §5).

/// One command of a line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Command {
    /// In upper case, with the `+` of an extended command.
    pub(crate) name: String,
    pub(crate) form: Form,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// `+NAME`, `+NAME=values`, or a basic command with its number.
    Execute(Vec<Value>),
    /// `+NAME?`
    Read,
    /// `+NAME=?`
    Test,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    Omitted,
    Number(u32),
    /// A quoted string, or a word that is no number or has a leading zero that matters.
    Text(String),
}

/// Splits what follows `AT` into commands. `None` for a syntax error.
pub(crate) fn parse(body: &str) -> Option<Vec<Command>> {
    let mut commands = Vec::new();
    for part in split_unquoted(body, ';') {
        let (basic, extended) = part.split_at(part.find('+').unwrap_or(part.len()));
        commands.extend(basic_commands(&basic.replace(' ', ""))?);
        if !extended.is_empty() {
            commands.push(extended_command(extended)?);
        }
    }
    Some(commands)
}

fn split_unquoted(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    text.split(move |c| {
        quoted ^= c == '"';
        c == separator && !quoted
    })
}

fn basic_commands(mut text: &str) -> Option<Vec<Command>> {
    let mut commands = Vec::new();
    while !text.is_empty() {
        let rest = text.strip_prefix(|c: char| c.is_ascii_alphabetic())?;
        let (number, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
        let number = if number.is_empty() { 0 } else { number.parse().ok()? };
        let name = text[..1].to_ascii_uppercase();
        commands.push(Command { name, form: Form::Execute(vec![Value::Number(number)]) });
        text = rest;
    }
    Some(commands)
}

fn extended_command(text: &str) -> Option<Command> {
    let (name, rest) = text.split_at(text.find(['=', '?']).unwrap_or(text.len()));
    let form = match rest.trim() {
        "" => Form::Execute(Vec::new()),
        "?" => Form::Read,
        "=?" => Form::Test,
        rest => {
            Form::Execute(split_unquoted(rest.strip_prefix('=')?, ',').map(value).collect::<Option<_>>()?)
        }
    };
    Some(Command { name: name.trim().to_ascii_uppercase(), form })
}

fn value(text: &str) -> Option<Value> {
    let text = text.trim();
    if let Some(quoted) = text.strip_prefix('"') {
        return Some(Value::Text(quoted.strip_suffix('"')?.into()));
    }
    Some(match text.parse::<u32>() {
        _ if text.is_empty() => Value::Omitted,
        Ok(number) if number.to_string() == text => Value::Number(number),
        _ => Value::Text(text.into()),
    })
}

#[cfg(test)]
mod tests {
    use super::Value::{Number, Omitted, Text};
    use super::*;

    #[test]
    fn a_line_holds_basic_and_extended_commands() {
        let commands = parse(r#"e0 i+cops=1,,"a;b",00101;+CPIN?;+CFUN=?"#).unwrap();
        let found: Vec<_> = commands.iter().map(|c| (c.name.as_str(), c.form.clone())).collect();
        let values = vec![Number(1), Omitted, Text("a;b".into()), Text("00101".into())];
        let expected = [
            ("E", Form::Execute(vec![Number(0)])),
            ("I", Form::Execute(vec![Number(0)])),
            ("+COPS", Form::Execute(values)),
            ("+CPIN", Form::Read),
            ("+CFUN", Form::Test),
        ];
        assert_eq!(found, expected);
    }

    #[test]
    fn syntax_errors_are_refused() {
        for body in ["é", "1", "+COPS=\"1", "+CPIN?1", "E99999999999"] {
            assert_eq!(parse(body), None, "{body}");
        }
    }
}

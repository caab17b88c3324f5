//! `cellbench modems`.

use std::process::ExitCode;

use cellbench_config::ModemProfile;

use crate::error::Error;

pub(crate) fn run(name: Option<&str>) -> Result<ExitCode, Error> {
    let line =
        |&(name, _): &(&str, &str)| Ok(format!("{name:<16} {}\n", ModemProfile::built_in(name)?.title));
    let text = match name {
        Some(name) => ModemProfile::text_of(name).map(String::from),
        None => ModemProfile::BUILT_IN.iter().map(line).collect(),
    };
    crate::print(&text.map_err(Error::Usage)?).map(|()| ExitCode::SUCCESS)
}

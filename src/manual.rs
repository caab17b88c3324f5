//! `cellbench manual`: the man pages and shell completions, for packagers.

use std::fs;
use std::io;
use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use crate::cli::Cli;

/// Lays them out as under `/usr/share` on Debian.
pub(crate) fn write(share: &Path) -> io::Result<()> {
    let pages = share.join("man/man1");
    fs::create_dir_all(&pages)?;
    clap_mangen::generate_to(Cli::command(), pages)?;
    for (shell, file) in [
        (Shell::Bash, "bash-completion/completions/cellbench"),
        (Shell::Zsh, "zsh/vendor-completions/_cellbench"),
        (Shell::Fish, "fish/vendor_completions.d/cellbench.fish"),
    ] {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Cli::command(), "cellbench", &mut script);
        cellbench_report::write_atomically(&share.join(file), &script)?;
    }
    Ok(())
}

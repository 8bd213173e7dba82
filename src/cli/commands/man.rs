//! `xmorph man`

use std::io::{self, Write};

use clap::{Command, CommandFactory};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use crate::Result;
use crate::cli::Cli;
use crate::cli::destination::{Destination, write_failed};

/// Write the man page, which covers every subcommand
#[derive(clap::Args)]
#[command(after_help = "Examples:
  xmorph man | man -l -
  xmorph man -o ~/.local/share/man/man1/xmorph.1")]
pub struct Args {
    #[command(flatten)]
    destination: Destination,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        self.destination.write_text(&page().map_err(write_failed)?)
    }
}

fn page() -> io::Result<String> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let man = Man::new(command.clone()).title("XMORPH").manual("User Commands");
    let mut page = render(|out| man.render_title(out))?;
    page += &render(|out| man.render_name_section(out))?;
    page += &render(|out| man.render_synopsis_section(out))?;
    page += &render(|out| man.render_options_section(out))?;
    page += &examples(&command);
    for subcommand in command.get_subcommands() {
        page += &sections(subcommand)?;
    }
    // Each part that roff renders starts with the same definitions. Once is enough.
    let preamble = Roff::new().render();
    Ok(format!("{preamble}{}", page.replace(&preamble, "")))
}

/// One section for `command`, and one for each command below it.
fn sections(command: &Command) -> io::Result<String> {
    let name = command.get_bin_name().unwrap_or(command.get_name()).to_uppercase();
    let man = Man::new(command.clone());
    let mut parts = render(|out| man.render_synopsis_section(out))?;
    parts += &render(|out| man.render_description_section(out))?;
    parts += &render(|out| man.render_options_section(out))?;
    parts += &examples(command);
    let mut text = Roff::new().control("SH", [name.as_str()]).render();
    text += &parts.replace("\n.SH ", "\n.SS ");
    for subcommand in command.get_subcommands() {
        text += &sections(subcommand)?;
    }
    Ok(text)
}

/// The end of `--help` with its lines kept, where clap_mangen would run the commands together.
fn examples(command: &Command) -> String {
    let Some(text) = command.get_after_long_help().or(command.get_after_help()) else {
        return String::new();
    };
    let text = text.to_string();
    let (text, statuses) = text.split_once("\n\nExit status: ").unwrap_or((&text, ""));
    let mut roff = Roff::new();
    roff.control("SH", ["EXAMPLES"]).control("nf", []);
    for line in text.lines().filter(|line| !matches!(*line, "Example:" | "Examples:")) {
        roff.text([roman(line)]);
    }
    roff.control("fi", []);
    if !statuses.is_empty() {
        roff.control("SH", ["EXIT STATUS"]).text([roman(statuses)]);
    }
    roff.render()
}

fn render(part: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<String> {
    let mut roff = Vec::new();
    part(&mut roff)?;
    String::from_utf8(roff).map_err(io::Error::other)
}

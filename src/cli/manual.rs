//! `odecert completions` and `odecert man`

use std::path::Path;

use clap::CommandFactory;

use super::args::Arguments;
use super::{Failure, Grade, console, files};

pub fn completions(shell: clap_complete::Shell) -> Grade {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "odecert", &mut script);
    console::raw(&String::from_utf8_lossy(&script));
    Grade::Success
}

pub fn pages(folder: Option<&Path>) -> Result<Grade, Failure> {
    let mut command = Arguments::command().disable_help_subcommand(true);
    command.build();
    let page = |command: &clap::Command| {
        let (man, mut text) = (clap_mangen::Man::new(command.clone()), Vec::new());
        man.render(&mut text).expect("memory takes any text");
        (man.get_filename(), String::from_utf8_lossy(&text).into_owned())
    };
    match folder {
        None => console::raw(&page(&command).1),
        Some(folder) => {
            for (name, text) in std::iter::once(&command).chain(command.get_subcommands()).map(page) {
                files::write(&folder.join(name), &text)?;
            }
        }
    }
    Ok(Grade::Success)
}

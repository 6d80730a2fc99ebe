//! A scratch folder in which to run the command.

use std::path::{Path, PathBuf};
use std::process::Command;

use assert_cmd::assert::Assert;
use serde_json::Value;

pub const TRUE: &str = "x>0 -> [{x'=-x}]x>0";
pub const FALSE: &str = "x>=0 -> [{x'=-1}]x>=0";
pub const UNSUPPORTED: &str = "2^x>0";
pub const BROKEN: &str = "x>0 -> [{x'=}]x>0";

/// An archive of entries, each on one line, given by name and claim.
pub fn archive(entries: &[(&str, &str)]) -> String {
    let entry = |(name, claim): &(&str, &str)| {
        format!("ArchiveEntry \"{name}\" ProgramVariables Real x, y; End. Problem {claim} End. End.\n")
    };
    entries.iter().map(entry).collect()
}

pub struct Place(tempfile::TempDir);

impl Place {
    /// A folder whose `m.kyx` has these entries.
    pub fn with(entries: &[(&str, &str)]) -> Self {
        let place = Place(tempfile::tempdir().unwrap());
        place.write("m.kyx", &archive(entries));
        place
    }

    /// A folder with copies of these folders of the project.
    pub fn with_copies(folders: &[&str]) -> Self {
        let place = Place(tempfile::tempdir().unwrap());
        for folder in folders {
            for file in Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap().map(Result::unwrap) {
                let name = format!("{folder}/{}", file.file_name().display());
                place.write(&name, &std::fs::read_to_string(file.path()).unwrap());
            }
        }
        place
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn list(&self, folder: &str) -> Vec<String> {
        let files = self.path(folder).read_dir().unwrap();
        let mut names: Vec<_> = files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The command with these arguments, separated by blanks. It finds no prover.
    pub fn process(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_odecert"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).env("PATH", "");
        for variable in ["ODECERT_KEYMAERAX", "ODECERT_ISABELLE", "NO_COLOR", "CLICOLOR_FORCE"] {
            command.env_remove(variable);
        }
        command
    }

    pub fn command(&self, arguments: &str) -> assert_cmd::Command {
        self.process(arguments).into()
    }

    /// Runs the command, which must end with `code`.
    #[track_caller]
    pub fn run(&self, arguments: &str, code: i32) -> Output {
        self.command(arguments).assert().code(code).into()
    }

    /// Runs a command with the real prover, if there is one.
    #[track_caller]
    pub fn replay(&self, arguments: &str, code: i32) -> Option<Output> {
        let names = ["ODECERT_KEYMAERAX", "ODECERT_ISABELLE", "PATH"];
        let inherited = names.into_iter().filter_map(|name| Some((name, std::env::var_os(name)?)));
        let run = self.command(arguments).envs(inherited).assert();
        let errors = String::from_utf8_lossy(&run.get_output().stderr);
        if let Some(prover) =
            ["KeYmaera X", "Isabelle"].iter().find(|name| errors.contains(&format!("{name} was not found")))
        {
            crate::skip::skip(&format!("{prover} is not installed"));
            return None;
        }
        Some(run.code(code).into())
    }

    /// Proves the first entry of `m.kyx`, and gives the path of its certificate.
    pub fn certificate(&self) -> String {
        Output::from(self.command("prove m.kyx --json").assert()).field("certificate").remove(0)
    }
}

pub struct Output {
    pub stdout: String,
    pub stderr: String,
}

impl From<Assert> for Output {
    fn from(assert: Assert) -> Self {
        let text = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).unwrap();
        Output { stdout: text(&assert.get_output().stdout), stderr: text(&assert.get_output().stderr) }
    }
}

impl Output {
    pub fn lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// One field of each line of JSON, as text.
    pub fn field(&self, name: &str) -> Vec<String> {
        let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        self.lines().iter().map(|line| text(line.get(name).unwrap())).collect()
    }
}

#[track_caller]
pub fn has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}

//! Every `$ ppda` command in the README and the manual prints what they show.

#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use regex_lite::Regex;
use tempfile::TempDir;

use crate::support::{Run, root};

/// Drops what may differ between processors and runs: the last digits of doubles, times and iteration counts.
fn steady(text: &str) -> String {
    let noise = Regex::new(r"in \[[^\]]*\]\)|is in \[[^\]]*\]|[0-9.]+(ns|µs|ms)( +\d+)?|about [0-9.e-]+|(inari|portable) intervals|\d+ iterations").unwrap();
    noise.replace_all(text, "_").split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn the_commands_in_the_manual_print_what_it_shows() {
    let folder = TempDir::new().unwrap();
    std::os::unix::fs::symlink(root().join("examples"), folder.path().join("examples")).unwrap();
    std::fs::create_dir(folder.path().join("docs")).unwrap();
    let binaries = Path::new(env!("CARGO_BIN_EXE_ppda")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let pages = std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut count = 0;
    for page in pages
        .chain([root().join("README.md")])
        .filter(|page| page.extension().is_some_and(|extension| extension == "md"))
    {
        let text = std::fs::read_to_string(&page).unwrap().replace("$ cargo run --release -q -p ppda --", "$ ppda");
        let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
        for (line, shown) in blocks
            .flat_map(|block| block.split("\n$ ").skip(1))
            .map(|entry| entry.split_once('\n').unwrap_or((entry, "")))
        {
            let run = Run::of(
                Command::new("sh").args(["-c", &format!("exec 2>&1; {line}")]).env("PATH", &path).current_dir(&folder),
                "",
            );
            assert_eq!(steady(&run.out), steady(shown), "{}: {line}", page.display());
            count += 1;
        }
    }
    assert!(count > 15 && folder.path().join("docs/walk.svg").exists());
}

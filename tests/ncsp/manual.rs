//! Runs every example in the README and the manual.
//!
//! A block marked `file=NAME` is saved. A `console` block is a transcript, in which `...` matches any
//! text in a line, or any lines if it stands alone. Any other `prolog` block must compile.
//! `NCSP_BLESS=page` rewrites the transcripts of that page that do not match.

use std::path::Path;

use crate::support::{Scratch, files_in, project};

/// A line without the last digits and error radii that depend on how thin a box happens to be.
fn steady(line: &str) -> String {
    const STEADY_CHARACTERS: usize = 10;
    let mut after_sign = false;
    let word = |word: &str| match (std::mem::replace(&mut after_sign, word == "±"), word.split_once('…')) {
        (true, _) => word.trim_start_matches(|c: char| c.is_ascii_digit() || "e-".contains(c)).to_owned(),
        (_, Some((digits, rest))) if digits.ends_with(|c: char| c.is_ascii_digit()) => {
            format!("{digits:.STEADY_CHARACTERS$}…{rest}")
        }
        _ => word.to_owned(),
    };
    line.trim_end().split(' ').map(word).collect::<Vec<_>>().join(" ")
}

fn line_matches(pattern: &str, line: &str) -> bool {
    match pattern.split_once("...") {
        None => pattern == line,
        Some((start, pattern)) => line.strip_prefix(start).is_some_and(|rest| {
            (0..=rest.len()).any(|skip| rest.get(skip..).is_some_and(|rest| line_matches(pattern, rest)))
        }),
    }
}

fn matches(patterns: &[&str], lines: &[&str]) -> bool {
    match (patterns, lines) {
        ([], _) => lines.is_empty(),
        (["...", rest @ ..], _) => (0..=lines.len()).any(|skip| matches(rest, &lines[skip..])),
        ([pattern, rest @ ..], [line, later @ ..]) => {
            line_matches(&steady(pattern), &steady(line)) && matches(rest, later)
        }
        (_, []) => false,
    }
}

/// The transcript as it should read.
fn replay(scratch: &Scratch, block: &str) -> String {
    let mut replayed = String::new();
    for exchange in format!("\n{block}").split("\n$ ").skip(1) {
        let (command, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let arguments =
            command.strip_prefix("ncsp ").unwrap_or_else(|| panic!("`{command}` belongs in an sh block"));
        let ran = scratch.ncsp(arguments);
        let printed = ran.out + &ran.error;
        let found: Vec<&str> = printed.trim_end().lines().map(str::trim_end).collect();
        let expected: Vec<&str> = expected.lines().collect();
        let wanted =
            &expected[..expected.iter().rposition(|line| !line.is_empty()).map_or(0, |last| last + 1)];
        replayed += &format!("$ {command}\n");
        let lines = if matches(wanted, &found) { expected } else { found };
        replayed.extend(lines.iter().map(|line| format!("{line}\n")));
        if exchange.ends_with('\n') && !block.ends_with(exchange) && !replayed.ends_with("\n\n") {
            replayed.push('\n');
        }
    }
    replayed
}

/// Describes each example of a page that goes wrong.
fn faults(page: &Path) -> Vec<String> {
    let (text, scratch) = (std::fs::read_to_string(page).unwrap(), Scratch::new());
    let bless = std::env::var_os("NCSP_BLESS").is_some_and(|name| page.file_stem() == Some(&name));
    let (mut faults, mut rewritten) = (Vec::new(), String::new());
    let mut lines = text.split_inclusive('\n');
    while let Some(line) = lines.next() {
        rewritten += line;
        let Some(info) = line.trim_end().strip_prefix("```") else { continue };
        let mut block: String = lines.by_ref().take_while(|line| line.trim_end() != "```").collect();
        if let Some((_, name)) = info.split_once(" file=") {
            scratch.write(name, &block);
        } else if info == "console" {
            let replayed = replay(&scratch, &block);
            if replayed != block && !bless {
                faults.push(format!("{} shows\n{block}but the product prints\n{replayed}", page.display()));
            }
            block = replayed;
        } else if info.starts_with("prolog") {
            let name = if info == "prolog pl" { "block.pl" } else { "block.clp" };
            scratch.write(name, &block);
            let ran = scratch.ncsp(&format!("check {name}"));
            faults.extend((ran.status != 0).then(|| format!("{}: {}", page.display(), ran.error)));
        }
        rewritten += &format!("{block}```\n");
    }
    if bless {
        std::fs::write(page, rewritten).unwrap();
    }
    faults
}

fn pages() -> Vec<std::path::PathBuf> {
    let mut pages = files_in("docs");
    pages.retain(|page| page.extension().is_some_and(|extension| extension == "md"));
    pages.push(project("README.md"));
    pages
}

#[test]
fn every_example_does_what_the_page_shows() {
    let only = std::env::var_os("NCSP_BLESS");
    let pages = pages().into_iter().filter(|page| only.is_none() || page.file_stem() == only.as_deref());
    let faults: Vec<String> = pages.flat_map(|page| faults(&page)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_readme_lists_every_page_and_no_link_is_dead() {
    let readme = std::fs::read_to_string(project("README.md")).unwrap();
    let mut faults = Vec::new();
    for page in pages() {
        let name = page.file_name().unwrap().to_str().unwrap();
        if name != "README.md" && !readme.contains(&format!("](docs/{name})")) {
            faults.push(format!("the README does not list {name}"));
        }
        for link in std::fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let target = link.split([')', '#']).next().unwrap();
            let is_local = [".md", ".svg", ".png", ".clp"].iter().any(|end| target.ends_with(end))
                && !target.contains("://");
            if is_local && !page.with_file_name(target).exists() {
                faults.push(format!("{name} links to {target}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn dots_match_only_what_they_stand_for() {
    assert!(matches(&["a...d", "...", "z"], &["abcd", "x", "y", "z"]));
    assert!(!matches(&["a...d"], &["abc"]));
    assert!(!matches(&["a"], &["a", "b"]));
    assert!(matches(&["X = 1.41421356237…"], &["X = 1.41421356237309…"]));
    assert!(!matches(&["X = 1.41421356237…"], &["X = 1.41421346237…"]));
}

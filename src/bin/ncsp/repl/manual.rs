//! `help(Name)`: finds a predicate or a topic in the manual's own pages.

/// The pages that document predicates, by the name of their file.
const PAGES: &[(&str, &str)] = &[
    ("constraints", include_str!("../../../../docs/constraints.md")),
    ("engineering", include_str!("../../../../docs/engineering.md")),
    ("library", include_str!("../../../../docs/library.md")),
    ("clpbnr", include_str!("../../../../docs/clpbnr.md")),
    ("language", include_str!("../../../../docs/language.md")),
];

/// A section, or a row of a table, and the names that it documents.
struct Entry {
    page: &'static str,
    names: Vec<&'static str>,
    text: String,
}

/// The names in back quotes: `solve` for `solve(Vars)` or `solve/1`, and `=<` for `A =< B`.
fn names(text: &'static str) -> Vec<&'static str> {
    let name = |code: &'static str| {
        let code = code.trim_start_matches(":- ");
        let words: Vec<&str> = code.split(' ').collect();
        let word = if words.len() == 3 && !words[0].contains('(') { words[1] } else { words[0] };
        let word = word.split('(').next().unwrap_or(word);
        word.split_once('/')
            .filter(|(_, arity)| arity.starts_with(|c: char| c.is_ascii_digit()))
            .map_or(word, |(name, _)| name)
    };
    text.split('`').skip(1).step_by(2).map(name).filter(|name| !name.is_empty()).collect()
}

fn cells(row: &'static str) -> impl Iterator<Item = &'static str> {
    let mut escaped = false;
    let divides = move |c| !std::mem::replace(&mut escaped, c == '\\') && c == '|';
    row.split(divides).map(str::trim).filter(|cell| !cell.is_empty())
}

fn entries() -> Vec<Entry> {
    let mut entries: Vec<Entry> = Vec::new();
    for &(page, text) in PAGES {
        let (mut section, mut in_code): (Option<usize>, bool) = (None, false);
        for line in text.lines() {
            if line.starts_with("```") {
                in_code = !in_code;
            } else if line.starts_with('#') && !in_code {
                section = Some(entries.len());
                entries.push(Entry {
                    page,
                    names: names(line),
                    text: line.trim_start_matches(['#', ' ']).to_owned(),
                });
            } else {
                if let Some(section) = section {
                    entries[section].text += &format!("\n{}{line}", if in_code { "    " } else { "" });
                }
                if line.starts_with('|') && !in_code {
                    let text = cells(line).collect::<Vec<_>>().join("\n    ").replace("\\|", "|");
                    entries.push(Entry {
                        page,
                        names: cells(line).next().map(names).unwrap_or_default(),
                        text,
                    });
                }
            }
        }
    }
    entries
}

/// Every name that the manual documents.
pub fn topics() -> Vec<&'static str> {
    entries().into_iter().flat_map(|entry| entry.names).collect()
}

pub fn help(topic: &str) -> String {
    let topic = topic.trim_matches(['\'', '"', '(', ')', ' ']);
    let name = topic
        .rsplit_once('/')
        .filter(|(_, arity)| arity.parse::<u16>().is_ok())
        .map_or(topic, |(name, _)| name);
    let entries = entries();
    let titled =
        |entry: &&Entry| entry.text.lines().next().is_some_and(|title| title.eq_ignore_ascii_case(name));
    let found: Vec<String> = entries
        .iter()
        .filter(|entry| entry.names.contains(&name) || titled(entry))
        .map(|entry| format!("{}\n(docs/{}.md)", entry.text.trim_end().replace('`', ""), entry.page))
        .collect();
    match ncsp_syntax::nearest(name, topics()) {
        _ if !found.is_empty() => found.join("\n\n"),
        Some(near) => format!("The manual has nothing on `{name}`. Did you mean `{near}`?"),
        None => format!("The manual has nothing on `{name}`."),
    }
}

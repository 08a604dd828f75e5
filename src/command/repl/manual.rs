//! `help(Name)`: finds a predicate or a topic in the manual's own pages.

/// The pages that document predicates, by the name of their file.
const PAGES: &[(&str, &str)] = &[
    ("constraints", include_str!("../../../docs/constraints.md")),
    ("engineering", include_str!("../../../docs/engineering.md")),
    ("library", include_str!("../../../docs/library.md")),
    ("clpbnr", include_str!("../../../docs/clpbnr.md")),
    ("clpfd", include_str!("../../../docs/clpfd.md")),
    ("tabling", include_str!("../../../docs/tabling.md")),
    ("clpq", include_str!("../../../docs/clpq.md")),
    ("swi-prolog", include_str!("../../../docs/swi-prolog.md")),
    ("language", include_str!("../../../docs/language.md")),
];

/// A section, a table or one row of it, and the names that it documents.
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
        // The entries that the line at hand is part of: a heading's, and a table's first row's.
        let (mut section, mut table): (Option<usize>, Option<usize>) = (None, None);
        let mut in_code = false;
        for line in text.lines().filter(|line| !line.starts_with("|--")) {
            if line.starts_with("```") {
                in_code = !in_code;
                continue;
            }
            if line.starts_with('#') && !in_code {
                section = Some(entries.len());
                entries.push(Entry {
                    page,
                    names: names(line),
                    text: line.trim_start_matches(['#', ' ']).to_owned(),
                });
                continue;
            }
            let is_row = line.starts_with('|') && !in_code;
            let text = match is_row {
                true => cells(line).collect::<Vec<_>>().join("\n    ").replace("\\|", "|"),
                false => format!("{}{line}", if in_code { "    " } else { "" }),
            };
            let is_header = is_row && table.is_none();
            table = table.filter(|_| is_row);
            for whole in section.into_iter().chain(table).filter(|_| !is_header) {
                entries[whole].text += &format!("\n{text}");
            }
            if let Some(first) = cells(line).next().filter(|_| is_row) {
                table.get_or_insert(entries.len());
                entries.push(Entry {
                    page,
                    names: names(first),
                    text: if is_header { format!("{first}:") } else { text },
                });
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

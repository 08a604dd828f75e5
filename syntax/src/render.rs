//! Draws a diagnostic under the lines that it is about.

use annotate_snippets::{AnnotationKind, Element, Group, Level, Patch, Renderer, Snippet};

use crate::{Diagnostic, Fix, Label, Severity, Sources, Span};

/// Longer stretches of text are named by position and not drawn: drawing is slow, and nobody reads them.
const LONGEST_EXCERPT: usize = 4000;

impl Diagnostic {
    /// The text to show a person, without a final line break.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Explanation => Level::NOTE,
        };
        let mut main = Group::with_title(level.primary_title(&self.message));
        let mut labels: Vec<&Label> = self.labels.iter().collect();
        labels.sort_by_key(|label| !label.primary);
        while let Some(first) = labels.first().map(|label| label.span) {
            let near = |label: &&Label| {
                label.span.file == first.file
                    && (label.span.start.abs_diff(first.start) as usize) < LONGEST_EXCERPT / 2
            };
            let (together, rest): (Vec<_>, Vec<_>) = labels.into_iter().partition(near);
            main = main.elements(excerpt(sources, &together));
            labels = rest;
        }
        main = main.elements(self.notes.iter().map(|note| Level::NOTE.message(note)));
        main = main.elements(self.helps.iter().map(|help| Level::HELP.message(help)));
        let groups = match self.fix.as_ref().map(|fix| (fix, patched(sources, fix))) {
            Some((fix, Some(patch))) => vec![main, Level::HELP.secondary_title(&fix.message).element(patch)],
            Some((fix, None)) => vec![main.element(Level::HELP.message(&fix.message))],
            None => vec![main],
        };
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&groups)
    }
}

/// The lines that hold `labels`, which are close together in one file.
fn excerpt<'a>(sources: &'a Sources, labels: &[&'a Label]) -> Option<Element<'a>> {
    let shown: Vec<(Span, &Label)> = labels
        .iter()
        .filter_map(|&label| {
            let text = sources.snippet(label.span)?;
            let kept = text[..text.floor_char_boundary(LONGEST_EXCERPT / 4)].trim_end().len() as u32;
            Some((Span { end: label.span.start + kept, ..label.span }, label))
        })
        .collect();
    let (line, lines) = sources.whole_lines(shown.iter().map(|(span, _)| *span).reduce(Span::to)?)?;
    if lines.range().len() > LONGEST_EXCERPT {
        let (span, label) = shown[0];
        let from_there = sources.snippet(Span { start: span.start, ..lines })?;
        let opening: String = from_there.chars().take_while(|&c| c != '\n').take(60).collect();
        let place = format!("at {}, where it says `{opening}`… {}", sources.location(span)?, label.text);
        return Some(Level::NOTE.message(place.trim_end().to_owned()).into());
    }
    let annotations = shown.into_iter().map(|(span, label)| {
        let kind = if label.primary { AnnotationKind::Primary } else { AnnotationKind::Context };
        kind.span(within(span, lines)).label(Some(label.text.as_str()).filter(|text| !text.is_empty()))
    });
    let snippet = Snippet::source(sources.snippet(lines)?).line_start(line).path(sources.name(lines.file));
    Some(snippet.annotations(annotations).into())
}

fn patched<'a>(sources: &'a Sources, fix: &'a Fix) -> Option<Snippet<'a, Patch<'a>>> {
    let whole = fix.edits.iter().map(|(span, _)| *span).reduce(Span::to)?;
    let (line, lines) = sources.whole_lines(whole)?;
    let valid = fix.edits.iter().all(|(span, _)| span.file == lines.file && sources.snippet(*span).is_some());
    if !valid || lines.range().is_empty() || lines.range().len() > LONGEST_EXCERPT {
        return None;
    }
    let patches = fix.edits.iter().map(|(span, text)| Patch::new(within(*span, lines), text));
    Some(Snippet::source(sources.snippet(lines)?).line_start(line).patches(patches))
}

fn within(span: Span, lines: Span) -> std::ops::Range<usize> {
    (span.start - lines.start) as usize..(span.end - lines.start) as usize
}

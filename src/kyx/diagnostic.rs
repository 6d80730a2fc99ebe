//! What went wrong while reading, and where.

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::lexer::Span;

/// The three reasons for which an entry is not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DiagnosticKind {
    /// The input is malformed.
    Error,
    /// It is well formed, but outside what odecert handles.
    Unsupported,
    /// It exceeds a stated limit.
    Limit,
}

/// Why an entry or an expression could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {message}")]
pub struct Diagnostic {
    kind: DiagnosticKind,
    message: String,
    place: Location,
}

/// A place in the text of a model.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Location {
    line: usize,
    column: usize,
    /// The source line, shortened if it is long, and the bytes of it to underline.
    #[serde(skip)]
    excerpt: String,
    #[serde(skip)]
    underline: std::ops::Range<usize>,
}

impl Location {
    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.column
    }

    /// The source line before the place, at it, and after it. A long line is shortened.
    pub fn excerpt(&self) -> [&str; 3] {
        let (text, part) = (&self.excerpt, self.underline.clone());
        [&text[..part.start], &text[part.clone()], &text[part.end..]]
    }
}

impl std::fmt::Display for Location {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "line {}, column {}", self.line, self.column)
    }
}

/// A message with the position in the file `path`, the source line, a caret, and titled notes below.
pub fn draw(
    level: Level,
    message: &str,
    (path, place): (&str, Option<&Location>),
    notes: &[(&str, String)],
    colour: bool,
) -> String {
    // The excerpt may be a part of its line, so the renderer cannot work out the column.
    let position = place.map(|place| format!(":{}:{}", place.line, place.column)).unwrap_or_default();
    let snippet = place.map(|place| {
        let caret = AnnotationKind::Primary.span(place.underline.clone());
        Snippet::source(&place.excerpt).line_start(place.line).annotation(caret)
    });
    let notes = notes.iter().map(|(title, text)| Level::NOTE.with_name(*title).message(text));
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    renderer.render(&[level.primary_title(format!("{path}{position}: {message}")).elements(snippet).elements(notes)])
}

impl Diagnostic {
    /// Whether the input is malformed, unsupported or too large.
    pub fn kind(&self) -> DiagnosticKind {
        self.kind
    }

    /// What is wrong, without the position.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.place.line
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.place.column
    }

    /// The message, the position in the file `path`, the source line and a caret. The text holds
    /// terminal colours if `colour` is set.
    pub fn render(&self, path: &str, colour: bool) -> String {
        let level = match self.kind {
            DiagnosticKind::Error => Level::ERROR,
            DiagnosticKind::Unsupported => Level::WARNING.with_name("unsupported"),
            DiagnosticKind::Limit => Level::WARNING.with_name("limit"),
        };
        draw(level, &self.message, (path, Some(&self.place)), &[], colour)
    }

    pub(crate) fn place(&self) -> &Location {
        &self.place
    }
}

/// A diagnostic whose position is still a range of bytes.
#[derive(Clone, Debug)]
pub struct Fault(Box<(DiagnosticKind, Span, String)>);

impl Fault {
    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Fault(Box::new((DiagnosticKind::Error, span, message.into())))
    }

    pub fn unsupported(span: Span, construct: impl std::fmt::Display) -> Self {
        Fault(Box::new((DiagnosticKind::Unsupported, span, format!("{construct} is not supported"))))
    }

    pub fn limit(span: Span, what: &str, limit: usize, unit: &str) -> Self {
        Fault(Box::new((DiagnosticKind::Limit, span, format!("{what} exceeds the limit of {limit} {unit}"))))
    }
}

/// Finds lines and columns. It goes on from the last position, so that many faults in a long
/// text do not each cost a pass over it.
pub struct Locator<'a> {
    text: &'a str,
    offset: usize,
    line: usize,
    column: usize,
}

impl<'a> Locator<'a> {
    /// Bytes of context on either side of a fault.
    const CONTEXT: usize = 100;

    pub fn new(text: &'a str) -> Self {
        Self { text, offset: 0, line: 1, column: 1 }
    }

    fn seek(&mut self, offset: usize) {
        let text = self.text;
        let passed = &text[offset.min(self.offset)..offset.max(self.offset)];
        let lines = passed.bytes().filter(|byte| *byte == b'\n').count();
        let forward = offset >= self.offset;
        self.line = if forward { self.line + lines } else { self.line - lines };
        self.column = match (lines, forward) {
            (0, true) => self.column + passed.chars().count(),
            (0, false) => self.column - passed.chars().count(),
            _ => text[..offset].chars().rev().take_while(|c| *c != '\n').count() + 1,
        };
        self.offset = offset;
    }

    pub fn locate(&mut self, fault: Fault) -> Diagnostic {
        let (kind, span, message) = *fault.0;
        Diagnostic { kind, message, place: self.location(span) }
    }

    pub fn location(&mut self, span: Span) -> Location {
        let (text, start) = (self.text, span.range().start);
        self.seek(start);
        let before = &text[text.floor_char_boundary(start.saturating_sub(Self::CONTEXT))..start];
        let after = &text[start..text.floor_char_boundary(start + Self::CONTEXT)];
        let before = before.rsplit_once('\n').map_or(before, |(_, line)| line);
        let after = after.split_once('\n').map_or(after, |(line, _)| line);
        let cut = if before.chars().count() + 1 < self.column { "..." } else { "" };
        let from = cut.len() + before.len();
        let underline = from..from + span.range().len().min(after.len());
        let excerpt = format!("{cut}{before}{after}");
        Location { line: self.line, column: self.column, excerpt, underline }
    }
}

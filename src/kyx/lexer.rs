//! Tokens. Lexing never fails: what is no token becomes one that the parser refuses, so that the
//! text of tactics and of broken entries can be stepped over.

/// A range of bytes in the text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// The callers' limits on the length of a text keep offsets within 32 bits.
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    Number,
    Text,
    Hole,
    Plus,
    Minus,
    Star,
    Slash,
    Caret,
    Prime,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Not,
    And,
    Or,
    Imply,
    ImpliedBy,
    Equiv,
    Forall,
    Exists,
    Assign,
    Define,
    Test,
    Choice,
    Dual,
    DualChoice,
    DualLoop,
    At,
    Open,
    Close,
    OpenBrace,
    CloseBrace,
    OpenBracket,
    CloseBracket,
    Comma,
    Colon,
    Semicolon,
    Dot,
    UnclosedText,
    UnclosedComment,
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    /// For `(`, the distance in tokens to its `)`; 0 if there is none.
    pub reach: u32,
    /// Whether a `//` comment stands between it and the token before.
    pub after_line_comment: bool,
}

/// The words that start an entry.
pub const HEADS: [&str; 4] = ["ArchiveEntry", "Theorem", "Lemma", "Exercise"];

/// The token that a sign outside ASCII stands for, and its spelling in ASCII.
pub fn unicode_sign(sign: char) -> Option<(Kind, &'static str)> {
    Some(match sign {
        '−' => (Kind::Minus, "-"),
        '′' => (Kind::Prime, "'"),
        '≠' => (Kind::Ne, "!="),
        '≤' | '⩽' | '≦' => (Kind::Le, "<="),
        '≥' | '⩾' | '≧' => (Kind::Ge, ">="),
        '¬' => (Kind::Not, "!"),
        '∧' => (Kind::And, "&"),
        '∨' => (Kind::Or, "|"),
        '→' | '⟶' | '⇒' => (Kind::Imply, "->"),
        '←' => (Kind::ImpliedBy, " <- "),
        '↔' | '⟷' | '⇔' => (Kind::Equiv, "<->"),
        '∀' => (Kind::Forall, "\\forall"),
        '∃' => (Kind::Exists, "\\exists"),
        '∪' => (Kind::Choice, "++"),
        '∩' => (Kind::DualChoice, "--"),
        _ => return None,
    })
}

pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
}

/// The length of the comment that the text starts with, if it does and the comment ends.
pub fn comment_length(text: &str) -> Option<usize> {
    match text.strip_prefix("/*") {
        Some(comment) => comment.find("*/").map(|length| length + 4),
        None => text.starts_with("//").then(|| text.find('\n').unwrap_or(text.len())),
    }
}

/// The tokens of `text`. The last is `End`, placed just after the one before it.
pub fn tokens(text: &str) -> Vec<Token> {
    use Kind::{Close, Hole, Number, Prime, Word};
    let (mut tokens, mut open) = (Vec::<Token>::new(), Vec::new());
    // Once no comment ends any more, looking again would take quadratic time.
    let (mut start, mut comments_end, mut after_line_comment) = (0, true, false);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        if is_blank(first) {
            start += first.len_utf8();
            continue;
        }
        // In `x//* half */2` a division sign meets a comment.
        let divides = rest.starts_with("//*")
            && tokens.last().is_some_and(|last| matches!(last.kind, Word | Number | Close | Prime | Hole));
        let line_comment = rest.starts_with("//") && !divides;
        if line_comment || comments_end && rest.starts_with("/*") {
            if let Some(length) = comment_length(rest) {
                start += length;
                after_line_comment |= line_comment;
                continue;
            }
            comments_end = false;
        }
        let (kind, length) = token(&text[..start], rest, first);
        if kind == Kind::Open {
            open.push(tokens.len() as u32);
        } else if kind == Kind::Close
            && let Some(index) = open.pop()
        {
            tokens[index as usize].reach = tokens.len() as u32 - index;
        }
        tokens.push(Token { kind, span: Span::new(start, start + length), reach: 0, after_line_comment });
        (start, after_line_comment) = (start + length, false);
    }
    let end = tokens.last().map_or(0, |token| token.span.range().end);
    tokens.push(Token { kind: Kind::End, span: Span::new(end, end), reach: 0, after_line_comment });
    tokens
}

fn token(before: &str, rest: &str, first: char) -> (Kind, usize) {
    use Kind::*;
    let bytes = rest.as_bytes();
    let run = |from: usize, within: fn(&u8) -> bool| from + bytes[from..].iter().take_while(|b| within(b)).count();
    let word = |from: usize| run(from, |byte| byte.is_ascii_alphanumeric() || *byte == b'_');
    match bytes {
        [b'a'..=b'z' | b'A'..=b'Z', ..] => (Word, word(0)),
        [b'0'..=b'9', ..] => {
            let whole = run(0, u8::is_ascii_digit);
            let decimal = matches!(bytes[whole..], [b'.', b'0'..=b'9', ..]);
            (Number, if decimal { run(whole + 1, u8::is_ascii_digit) } else { whole })
        }
        [b'"', ..] => text_length(rest).map_or((UnclosedText, 1), |length| (Text, length)),
        [b'_', ..] if rest.starts_with("__________") => (Hole, 10),
        [b'\\', b'"', ..] => (Stray, 2),
        [b'\\', ..] => match &rest[..word(1)] {
            "\\forall" => (Forall, 7),
            "\\exists" => (Exists, 7),
            other => (Stray, other.len()),
        },
        [b'<', b'-', b'>', ..] => (Equiv, 3),
        // Without a blank on each side it is a comparison with a negative term.
        [b'<', b'-', ..] if before.ends_with(is_blank) && rest[2..].starts_with(is_blank) => (ImpliedBy, 2),
        [b':', b':', b'=', ..] => (Define, 3),
        [b':', b'=', ..] => (Assign, 2),
        [b'-', b'>', ..] => (Imply, 2),
        [b'<', b'=', ..] => (Le, 2),
        [b'>', b'=', ..] => (Ge, 2),
        [b'!', b'=', ..] => (Ne, 2),
        [b'+', b'+', ..] => (Choice, 2),
        [b'^', b'@', ..] => (Dual, 2),
        [b'/', b'*', ..] => (UnclosedComment, 2),
        _ => (single(first), first.len_utf8()),
    }
}

fn single(sign: char) -> Kind {
    use Kind::*;
    match sign {
        '+' => Plus,
        '-' => Minus,
        '*' => Star,
        '/' => Slash,
        '^' => Caret,
        '\'' => Prime,
        '=' => Eq,
        '<' => Lt,
        '>' => Gt,
        '!' => Not,
        '&' => And,
        '|' => Or,
        '?' => Test,
        '@' => At,
        '(' => Open,
        ')' => Close,
        '{' => OpenBrace,
        '}' => CloseBrace,
        '[' => OpenBracket,
        ']' => CloseBracket,
        ',' => Comma,
        ':' => Colon,
        ';' => Semicolon,
        '.' => Dot,
        '×' => DualLoop,
        _ => unicode_sign(sign).map_or(Stray, |(kind, _)| kind),
    }
}

/// The length of the quoted string that `rest` starts with. A string that only the name of the
/// next entry would close counts as unclosed, so that a lost quote spoils one entry alone.
fn text_length(rest: &str) -> Option<usize> {
    let (end, _) = rest.match_indices('"').skip(1).find(|(at, _)| !rest[..*at].ends_with('\\'))?;
    let inside = rest[1..end].trim_end();
    let before_head = HEADS.iter().find_map(|head| inside.strip_suffix(head));
    let runs_on = before_head.is_some_and(|text| {
        let last = text.trim_end();
        text[last.len()..].contains('\n') && (last.ends_with("End.") || last.ends_with("*/"))
    });
    (!runs_on).then_some(end + 1)
}

//! Plain text. Its title is a short first line that stands apart.

use crate::prose::{Gap, Prose};

/// In characters.
const LONGEST_TITLE: usize = 120;

pub(crate) fn read(text: &str) -> Prose {
    let mut prose = Prose::default();
    let mut lines = text.lines().skip_while(|line| is_spacer(line)).peekable();
    if let Some(first) = lines.next()
        && first.trim().chars().count() <= LONGEST_TITLE
        && lines.peek().is_some_and(|second| is_spacer(second))
    {
        prose.offer_title(first);
        prose.flow(first);
        prose.gap(Gap::Paragraph);
        let rest: Vec<_> = lines.skip_while(|line| is_spacer(line)).collect();
        prose.verbatim(&rest.join("\n"));
    } else {
        prose.verbatim(text);
    }
    prose
}

/// A blank line, or a rule above or below a heading.
fn is_spacer(line: &str) -> bool {
    line.trim().chars().all(|c| "=-~*#_".contains(c))
}

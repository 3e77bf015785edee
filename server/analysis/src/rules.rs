//! Reads rules of the form `left => right`, as lists of mappings, types and stems have them.

/// Splits a rule at its last arrow. A comment or a blank line is `None`.
pub(crate) fn split(rule: &str) -> Result<Option<(&str, &str)>, &'static str> {
    let rule = rule.trim_ascii();
    let sides = rule.rsplit_once("=>");
    let sides = sides.map(|(left, right)| (left.trim_ascii(), right.trim_ascii()));
    // `# => hash` is a rule for the sign itself.
    if rule.is_empty() || rule.starts_with('#') && sides.is_none_or(|(left, _)| left.contains(' '))
    {
        return Ok(None);
    }
    sides.map(Some).ok_or("expected [left => right]")
}

/// Reads the escapes `\\`, `\n`, `\t`, `\r`, `\b`, `\f` and `\uXXXX`.
pub(crate) fn unescape(text: &str) -> Result<String, &'static str> {
    let mut units = Vec::new();
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        let c = match c {
            '\\' => match chars.next().ok_or("it ends with a backslash")? {
                'n' => '\n',
                't' => '\t',
                'r' => '\r',
                'b' => '\u{8}',
                'f' => '\u{C}',
                'u' => {
                    let digits = chars.as_str().get(..4);
                    let unit = digits.and_then(|digits| u16::from_str_radix(digits, 16).ok());
                    units.push(unit.ok_or("\\u needs four hexadecimal digits")?);
                    chars.nth(3);
                    continue;
                }
                other => other,
            },
            plain => plain,
        };
        units.extend_from_slice(c.encode_utf16(&mut [0; 2]));
    }
    String::from_utf16(&units).map_err(|_| "it escapes half a character")
}

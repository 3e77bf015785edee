use proptest::prelude::*;

use super::*;

/// Writes clauses so that they read back the same.
fn print(clauses: &[Clause]) -> String {
    clauses
        .iter()
        .map(print_clause)
        .collect::<Vec<_>>()
        .join(" ")
}

fn escaped(text: &str) -> String {
    let plain = |c: char| c.is_lowercase() || c.is_ascii_digit();
    let escape = |c: char| match c {
        _ if plain(c) => c.to_string(),
        _ => c
            .encode_utf16(&mut [0; 2])
            .iter()
            .map(|unit| format!("\\u{unit:04x}"))
            .collect(),
    };
    text.chars().map(escape).collect()
}

fn print_bound(bound: &Bound<String>, [including, excluding]: [char; 2]) -> (String, char) {
    match bound {
        Bound::Included(text) => (format!("\"{}\"", escaped(text)), including),
        Bound::Excluded(text) => (format!("\"{}\"", escaped(text)), excluding),
        Bound::Unbounded => ("*".to_owned(), including),
    }
}

fn print_clause(clause: &Clause) -> String {
    let atom = match &clause.atom {
        Atom::Word(word) if ["+", "-", "!"].contains(&word.as_str()) => format!("{word} "),
        Atom::Word(word) => escaped(word),
        Atom::Words(words) => words.iter().map(|word| escaped(word) + " ").collect(),
        Atom::Fuzzy { word, edits } => format!("{}~{edits}", escaped(word)),
        Atom::Prefix(stem) => format!("{}*", escaped(stem)),
        Atom::Wildcard(pattern) => pattern.clone(),
        Atom::Regexp(source) => format!("/{source}/"),
        Atom::Phrase { text, slop: None } => format!("\"{}\"", escaped(text)),
        Atom::Phrase {
            text,
            slop: Some(slop),
        } => format!("\"{}\"~{slop}", escaped(text)),
        Atom::Range { lower, upper } => {
            let (lower, open) = print_bound(lower, ['[', '{']);
            let (upper, close) = print_bound(upper, [']', '}']);
            format!("{open}{lower} TO {upper}{close}")
        }
        Atom::Group(clauses) => format!("({})", print(clauses)),
    };
    let operator = match clause.operator {
        Some(Operator::And) => "AND ",
        Some(Operator::Or) => "OR ",
        None => "",
    };
    let sign = match clause.sign {
        Some(Sign::Required) => "+",
        Some(Sign::Prohibited) => "-",
        None => "",
    };
    let field = clause.field.as_deref().map(|field| escaped(field) + ":");
    let boost = clause.boost.map(|boost| format!("^{boost}"));
    format!(
        "{operator}{sign}{}{atom}{}",
        field.unwrap_or_default(),
        boost.unwrap_or_default()
    )
}

/// Queries that are mostly well formed, and use every part of the syntax.
fn queries() -> impl Strategy<Value = String> {
    let atoms = prop_oneof![
        "[abé語😀]{1,3}",
        r#"a\\[ :"*(\\]b"#,
        "[ab]{1,2}~[12]?",
        "[ab?*]{1,3}",
        "/[ab.]{0,3}/",
        r#""[ab (*]{0,5}"(~[0-9])?"#,
        r#"[\[{]([ab*]|"a b") TO [ab*][\]}]"#,
    ];
    let joined = |atoms: BoxedStrategy<String>| {
        let clause = (
            "( AND| OR| &&|||) ",
            "(\\+|-|!|NOT |||)(t:|\\*:|||)",
            atoms,
            "(\\^2|\\^0\\.5|||)",
        );
        prop::collection::vec(clause, 1..4).prop_map(|clauses| {
            let parts =
                clauses
                    .into_iter()
                    .enumerate()
                    .map(|(place, (join, head, atom, boost))| {
                        format!("{}{head}{atom}{boost}", if place == 0 { "" } else { &join })
                    });
            parts.collect::<String>()
        })
    };
    let nested = atoms.prop_recursive(3, 16, 3, move |inner| {
        joined(inner).prop_map(|group| format!("({group})"))
    });
    joined(nested.boxed())
}

proptest! {
    #![proptest_config(crate::seeded(512))]

    #[test]
    fn printing_round_trips(text in queries()) {
        let clauses = parse(&text).unwrap();
        prop_assert_eq!(parse(&print(&clauses)), Ok(clauses), "{}", text);
    }

    #[test]
    fn any_text_is_read_or_refused_with_its_column(
        text in r#"([-+!():^\[\]"{}~*?\\/ .1aué😀]|AND|TO| TO ){0,12}"#,
    ) {
        if let Err(error) = parse(&text) {
            let column: usize = error.reason().rsplit(' ').next().unwrap().parse().unwrap();
            prop_assert!(column <= text.chars().count() + 1);
        }
    }
}

#[test]
fn plain_words_stay_together_until_one_has_an_operator() {
    let atoms: Vec<_> = parse("a b c AND d e")
        .unwrap()
        .into_iter()
        .map(|clause| clause.atom)
        .collect();
    let word = |text: &str| Atom::Word(text.to_owned());
    let words = Atom::Words(vec!["a".to_owned(), "b".to_owned()]);
    assert_eq!(atoms, [words, word("c"), word("d"), word("e")]);
}

#[test]
fn an_error_says_what_is_missing_and_where() {
    let reason = |text: &str| parse(text).unwrap_err().reason().to_owned();
    assert_eq!(
        reason("é:(fox"),
        "expected [)], but the query ends at column 7"
    );
    assert_eq!(
        reason("a AND OR b"),
        "expected a term, but found [OR b] at column 7"
    );
    assert_eq!(reason("a \"b"), "no closing quote for the one at column 3");
    assert_eq!(
        reason(&"(".repeat(5000)),
        "groups are nested past the maximum depth of [100]"
    );
}

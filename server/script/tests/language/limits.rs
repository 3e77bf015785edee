//! Whatever a script does, it ends with an answer or an error.

use proptest::prelude::*;

use super::{cause, run};

/// Half of what a thread of tokio has.
fn on_a_small_stack(test: fn()) {
    let thread = std::thread::Builder::new().stack_size(1 << 20);
    thread.spawn(test).unwrap().join().unwrap();
}

#[test]
fn time_and_memory_run_out() {
    let doubled = "def s = 'abcdefgh'; for (int i = 0; i < 18; i++) s += s;";
    for (source, limit) in [
        (
            "while (true) { try { continue } catch (Exception e) {} }",
            "in a loop",
        ),
        ("def s = 'ab'; while (true) s += s", "memory"),
        ("def a = [1]; while (true) a.addAll(a)", "memory"),
        ("new int[2000000000]", "memory"),
        ("new int[100000][100000]", "memory"),
        ("IntStream.range(0, Integer.MAX_VALUE).sum()", "memory"),
        (&format!("{doubled} s.replace('abcdefgh', s)"), "memory"),
        (
            &format!("{doubled} def a = []; while (true) a.add(s + 1)"),
            "memory",
        ),
        (&format!("{doubled} while (true) s.contains('z')"), "steps"),
        (
            &format!("{doubled} def a = [s]; for (int i = 0; i < 60; i++) a = [a, a]; '' + a"),
            "memory",
        ),
        (
            &format!(
                "{doubled} def a = [s]; for (int i = 0; i < 60; i++) a = [a, a]; a.hashCode()"
            ),
            "steps",
        ),
    ] {
        let (kind, reason) = cause(source);
        assert!(
            kind == "painless_error" && reason.contains(limit),
            "{source}: {reason}"
        );
    }
}

#[test]
fn a_string_built_in_a_loop_is_paid_for_once() {
    let source = "def s = ''; for (int i = 0; i < 6000; i++) s += '0123456789'; s.length()";
    assert_eq!(run(source).unwrap(), "60000");
}

#[test]
fn no_recursion_overflows_the_stack() {
    on_a_small_stack(|| {
        for source in [
            "int f(int n) { f(n + 1) } f(0)",
            "def f(def n) { for (a in [1]) { try { n[f(n)] += 1 } catch (Exception e) {} } } f([1])",
            "def f(def n) { [1].stream().map(a -> f(a)).count() } f(0)",
            "def f(def n) { [1].stream().collect(Collectors.toMap(this::f, a -> a)) } f(0)",
            "def f(def n) { Collections.sort([1, 2], (a, b) -> f(a)) } f(0)",
            "def f(def n) { [1].removeIf(a -> f(a)) } f(0)",
            "def f(def n) { 'a'.replaceAll(/a/, a -> f(a)) } f(0)",
            "def c = Comparator.naturalOrder(); for (int i = 0; i < 9999; i++) c = c.reversed(); c.compare(1, 2)",
        ] {
            assert!(cause(source).1.contains("too deeply"), "{source}");
        }
        for nested in [
            "(",
            "[",
            "-",
            "(int)",
            "f(",
            "if (true) {",
            "a -> ",
            "1 ? 1 : ",
            "for (;;) ",
        ] {
            assert!(cause(&nested.repeat(3000)).1.contains("nested"), "{nested}");
        }
        for chained in [" + 1", ".a", "[0]", ".a()"] {
            assert!(
                cause(&format!("params{}", chained.repeat(3000)))
                    .1
                    .contains("chains")
            );
        }
        assert_eq!(run(&format!("0{}", " + 1".repeat(240))).unwrap(), "240");
    });
}

#[test]
fn a_value_may_hold_itself_or_be_very_deep() {
    on_a_small_stack(|| {
        let deep = "def a = []; for (int i = 0; i < 50000; i++) a = [a];";
        for made in ["def a = []; a.add(a);", "def a = [:]; a.a = a;", deep] {
            assert_eq!(run(&format!("{made} a.size()")).unwrap(), "1");
            for used in ["a", "a.hashCode()", "[a] == [[a]]", "new HashSet([a])"] {
                assert!(
                    cause(&format!("{made} {used}"))
                        .1
                        .contains("refers to itself")
                );
            }
        }
    });
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: proptest::test_runner::RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// Scripts that work, with one literal swapped for an awkward value or one character dropped.
    #[test]
    fn a_damaged_script_is_run_or_refused(line: prop::sample::Index, place: prop::sample::Index, with in 0..12usize) {
        const AWKWARD: [&str; 11] = [
            "null", "-1", "0", "Integer.MAX_VALUE", "Integer.MIN_VALUE", "Long.MAX_VALUE",
            "Long.MIN_VALUE", "Double.NaN", "''", "'é😀'", "[]",
        ];
        static LITERAL: std::sync::LazyLock<regex::Regex> =
            std::sync::LazyLock::new(|| regex::Regex::new(r"'[^']*'|\b[0-9][0-9.]*L?").unwrap());
        let lines: Vec<_> = include_str!("answers.txt").lines().filter(|it| !it.contains("for (") && !it.contains("while")).collect();
        let mut source = line.get(&lines).split("  ==>  ").next().unwrap().to_owned();
        let literals: Vec<_> = LITERAL.find_iter(&source).map(|found| found.range()).collect();
        match AWKWARD.get(with).filter(|_| !literals.is_empty()) {
            Some(awkward) => source.replace_range(place.get(&literals).clone(), awkward),
            None => drop(source.remove(source.floor_char_boundary(place.index(source.len())))),
        }
        if let Err(error) = run(&source) {
            prop_assert_eq!(error.status(), 400);
        }
    }
}

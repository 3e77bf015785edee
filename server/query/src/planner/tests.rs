//! Queries, and how `_validate/query` prints their plans.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::*;

struct Index(IndexSchema, Analyzers);

impl Index {
    fn new() -> Self {
        let synonyms =
            json!({"type": "synonym_graph", "synonyms": ["ny, new york", "quick, fast"]});
        let analyzer =
            json!({"tokenizer": "standard", "filter": ["lowercase", "synonyms", "stop"]});
        let settings = json!({
            "analysis": {"filter": {"synonyms": synonyms}, "analyzer": {"graph": analyzer}}
        });
        let mappings = json!({"properties": {
            "t": {"type": "text"},
            "u": {"type": "text"},
            "g": {"type": "text", "search_analyzer": "graph", "analyzer": "stop"},
            "k": {"type": "keyword", "normalizer": "lowercase"},
            "n": {"type": "long"},
        }});
        let schema = IndexSchema::create(settings, mappings).unwrap();
        let analyzers = Analyzers::new(&schema).unwrap();
        Self(schema, analyzers)
    }

    fn planner(&self) -> Planner<'_> {
        Planner::new("test", &self.0, &self.1, Timestamp(0))
    }

    fn plan(&self, query: Value) -> Result<Plan> {
        self.planner().plan(&Query::parse(query)?)
    }

    fn print(&self, query: Value) -> String {
        let plan = self
            .planner()
            .plan_as_written(&Query::parse(query).unwrap());
        plan.unwrap().display(&self.0.mapping).to_string()
    }
}

fn query_string(text: &str) -> Value {
    json!({"query_string": {"query": text, "default_field": "t"}})
}

#[test]
fn the_classic_syntax_means_what_it_does_to_lucene() {
    let index = Index::new();
    for (text, printed) in [
        ("A b", "t:a t:b"),
        ("a AND b OR c", "+t:a +t:b t:c"),
        ("a OR b AND NOT c", "+t:b -t:c t:a"),
        ("-a", "-t:a #*:*"),
        ("u:(a b)^2 \"c d\"~3", "(u:a u:b)^2.0 t:\"c d\"~3"),
        ("Ab* A?c /A./ Abc~", "t:ab* t:a?c t:/a./ t:abc~1"),
        ("n:>=5 k:{A TO *]", "n:[5 TO *] k:{a TO *]"),
        (
            "_exists_:u n:*",
            "FieldExistsQuery [field=u] FieldExistsQuery [field=n]",
        ),
        ("k:A\\ B", "k:a b"),
        ("g:(ny fox)", "(g:\"new york\" g:ny) g:fox"),
    ] {
        assert_eq!(index.print(query_string(text)), printed, "{text}");
    }
}

#[test]
fn the_simple_syntax_joins_from_left_to_right() {
    let query = json!({"simple_query_string": {"query": "a + b | -c d* (\"e", "fields": ["t"]}});
    assert_eq!(Index::new().print(query), "(+t:a +t:b) (-t:c *:*) t:d* t:e");
}

#[test]
fn a_synonym_of_several_words_is_one_clause() {
    let query =
        json!({"match": {"g": {"query": "the ny the quick fox", "minimum_should_match": -1}}});
    assert_eq!(
        Index::new().print(query),
        "((g:\"new york\" g:ny) Synonym(g:fast g:quick) g:fox)~2"
    );
}

#[test]
fn a_phrase_keeps_its_gaps_on_each_path_of_a_graph() {
    let query = json!({"match_phrase": {"g": {"query": "ny the fox", "slop": 1}}});
    assert_eq!(
        Index::new().print(query),
        "g:\"new york ? fox\"~1 g:\"ny ? fox\"~1"
    );
}

#[test]
fn only_a_search_of_all_fields_forgives_a_word_that_is_no_number() {
    let index = Index::new();
    let everywhere = index.plan(json!({"multi_match": {"query": "a"}})).unwrap();
    assert_eq!(
        everywhere.display(&index.0.mapping).to_string(),
        "(k:a | t:a | u:a)"
    );
    let error = index.plan(json!({"multi_match": {"query": "a", "fields": ["n"]}}));
    assert_eq!(error.unwrap_err().kind(), ErrorKind::QueryShard);
}

#[test]
fn a_comparison_without_a_field_is_a_range_on_the_default_field() {
    let query = json!({"query_string": {"query": ">5", "default_field": "n"}});
    assert_eq!(Index::new().print(query), "n:[6 TO *]");
}

#[test]
fn a_synonym_is_no_phrase_where_there_are_no_positions() {
    let query = json!({"match": {"k": {"query": "ny", "analyzer": "graph"}}});
    assert_eq!(Index::new().print(query), "((+k:new +k:york) k:ny)");
}

#[test]
fn a_query_without_words_waits_for_no_statistics() {
    let index = Index::new();
    for query in [
        json!({"more_like_this": {"like": "once", "fields": ["t"]}}),
        json!({"common": {"t": "!"}}),
    ] {
        assert_eq!(index.plan(query), Ok(Plan::None));
    }
}

#[test]
fn a_refusal_names_the_place_and_the_way_out() {
    let reason = |query| Query::parse(query).unwrap_err().to_string();
    assert_eq!(
        reason(json!({"bool": {"must": {"macth": {}}}})),
        "[bool] failed to parse field [must]: unknown query [macth] did you mean [match]?"
    );
    assert_eq!(
        reason(json!({"match": {"title": {"qeury": "a"}}})),
        "[match] query on [title] does not support [qeury]; did you mean [query]?"
    );
}

#[test]
fn what_would_cost_too_much_is_refused() {
    let index = Index::new();
    let words = |word: &str, count| vec![word; count].join(" ");
    assert!(
        index
            .plan(json!({"match": {"t": words("a", 1024)}}))
            .is_ok()
    );
    for query in [
        json!({"match": {"t": words("a", 1025)}}),
        json!({"multi_match": {"query": words("a", 600)}}),
        json!({"match_phrase": {"g": words("ny", 40)}}),
        json!({"match_phrase": {"g": words("ny", 9) + " " + &words("b", 900)}}),
        json!({"match": {"t": {"query": words("a", 100), "fuzziness": 1, "max_expansions": 1000}}}),
        json!({"bool": {"should": vec![json!({"term": {"unmapped": 1}}); 9000]}}),
        query_string(&words("(a)", 100_000)),
        json!({"simple_query_string": {"query": words("a |", 100_000)}}),
    ] {
        let error = index.plan(query).unwrap_err();
        assert_eq!(
            error.cause().map(Error::kind),
            Some(ErrorKind::TooManyClauses),
            "{error}"
        );
    }
}

proptest! {
    #![proptest_config(crate::seeded(16))]

    #[test]
    fn a_printed_query_reads_back_as_itself(
        texts in prop::collection::vec(
            r#"([+]?(u:|)([a-c]{2}|[a-c]\*|[a-c]{3}~1|"[ab] [ab]"(~2)?|\[a TO c\}|/a\./|\([ab] [+-][ab]\)) ){2,5}"#,
            16,
        ),
    ) {
        let index = Index::new();
        for text in texts {
            let printed = index.print(query_string(&text));
            prop_assert_eq!(&index.print(query_string(&printed)), &printed, "{}", text);
        }
    }

    #[test]
    fn no_text_panics_either_syntax(
        texts in prop::collection::vec(r#"([-+|!():^\[\]"{}~*?\\/<> 1é]|ny|the|[gkn]:| TO | OR ){0,12}"#, 64),
    ) {
        let index = Index::new();
        for text in texts {
            let classic = index.plan(json!({"query_string": {"query": text}}));
            prop_assert!(classic.err().is_none_or(|error| error.status() == 400));
            let simple = index.plan(json!({"simple_query_string": {"query": text}}));
            prop_assert!(simple.is_ok(), "{}", text);
        }
    }
}

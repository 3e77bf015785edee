//! The scripts of pipeline aggregations: one Painless expression over numbers.
//!
//! There are no statements and no loops, so a script always ends. Anything else that Painless
//! has is refused when the script is read.

mod functions;
mod syntax;

use flotilla_model::json::{FromJson, Object};
use flotilla_model::{Error, ErrorKind, Result};
use serde_json::{Map, Value};

use self::syntax::{Expression, Operator};

#[derive(Clone, Debug)]
pub(super) struct Script {
    source: String,
    expression: Expression,
    params: Map<String, Value>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operand<'a> {
    Null,
    Boolean(bool),
    Whole(i64),
    Real(f64),
    Series(&'a [f64]),
}

type Variables<'a> = [(&'a str, Operand<'a>)];

impl Script {
    pub fn parse(value: Value) -> Result<Self> {
        let (source, params) = match value {
            Value::String(source) => (source, Map::new()),
            other => {
                let mut options = Object::new(other, "[script]", ErrorKind::XContentParse)?;
                let language: Option<String> = options.take("lang")?;
                if let Some(other) = language.filter(|l| l != "painless" && l != "expression") {
                    return Err(options.error(format_args!("does not support the lang [{other}]")));
                }
                let source = options.take("source")?.or(options.take("inline")?);
                let params = options.take("params")?.unwrap_or_default();
                let missing = options.error("requires [source]");
                options.finish()?;
                (source.ok_or(missing)?, params)
            }
        };
        Ok(Self {
            expression: syntax::parse(&source).map_err(|problem| fault(&source, &problem))?,
            source,
            params,
        })
    }

    /// The script's number, unless it gives `null`.
    pub fn number(&self, variables: &Variables<'_>) -> Result<Option<f64>> {
        let outcome = self.evaluate(&self.expression, variables);
        let number = outcome.and_then(|v| (v != Operand::Null).then(|| v.real()).transpose());
        number.map_err(|problem| fault(&self.source, &problem))
    }

    pub fn holds(&self, variables: &Variables<'_>) -> Result<bool> {
        let outcome = self.evaluate(&self.expression, variables);
        (outcome.and_then(Operand::boolean)).map_err(|problem| fault(&self.source, &problem))
    }

    fn evaluate<'a>(
        &self,
        expression: &Expression,
        variables: &Variables<'a>,
    ) -> Result<Operand<'a>, String> {
        let value = |inner: &Expression| self.evaluate(inner, variables);
        Ok(match expression {
            Expression::Literal(literal) => *literal,
            Expression::Variable(name) => match variables.iter().find(|(own, _)| own == name) {
                Some((_, operand)) => *operand,
                None => self.param(name)?,
            },
            Expression::Not(inner) => Operand::Boolean(!value(inner)?.boolean()?),
            Expression::Choice(parts) => {
                let [condition, then, otherwise] = &**parts;
                let holds = value(condition)?.boolean()?;
                value(if holds { then } else { otherwise })?
            }
            Expression::Binary(operator, sides) => {
                let [left, right] = &**sides;
                match (operator, value(left)?) {
                    (Operator::And, left) if !left.boolean()? => left,
                    (Operator::Or, left) if left.boolean()? => left,
                    (Operator::And | Operator::Or, _) => Operand::Boolean(value(right)?.boolean()?),
                    (_, left) => combine(*operator, left, value(right)?)?,
                }
            }
            Expression::Call(function, arguments) => {
                let arguments: Result<Vec<_>, _> = arguments.iter().map(value).collect();
                function.call(&arguments?)?
            }
        })
    }

    fn param(&self, name: &str) -> Result<Operand<'static>, String> {
        match self.params.get(name) {
            None => Err(format!("[{name}] is neither a path nor a param")),
            Some(Value::Null) => Ok(Operand::Null),
            Some(Value::Bool(boolean)) => Ok(Operand::Boolean(*boolean)),
            Some(other) => match other.as_i64() {
                Some(whole) => Ok(Operand::Whole(whole)),
                None => f64::from_json(other.clone()).map(Operand::Real),
            },
        }
    }
}

impl Operand<'_> {
    fn real(self) -> Result<f64, String> {
        match self {
            Self::Whole(whole) => Ok(whole as f64),
            Self::Real(real) => Ok(real),
            other => Err(format!("expected a number, but found {other:?}")),
        }
    }

    fn boolean(self) -> Result<bool, String> {
        match self {
            Self::Boolean(boolean) => Ok(boolean),
            other => Err(format!("expected a boolean, but found {other:?}")),
        }
    }
}

/// As in Java, whole numbers stay whole, wrap around, and cannot be divided by zero.
fn combine<'a>(
    operator: Operator,
    left: Operand<'a>,
    right: Operand<'a>,
) -> Result<Operand<'a>, String> {
    use Operand::{Boolean, Real, Whole};
    let are_equal = || match (left.real(), right.real()) {
        (Ok(a), Ok(b)) => a == b,
        _ => left == right,
    };
    Ok(match (operator, left, right) {
        (Operator::Equal, ..) => Boolean(are_equal()),
        (Operator::Unequal, ..) => Boolean(!are_equal()),
        (Operator::Divide | Operator::Remainder, Whole(_), Whole(0)) => {
            return Err("/ by zero".to_owned());
        }
        (Operator::Add, Whole(a), Whole(b)) => Whole(a.wrapping_add(b)),
        (Operator::Subtract, Whole(a), Whole(b)) => Whole(a.wrapping_sub(b)),
        (Operator::Multiply, Whole(a), Whole(b)) => Whole(a.wrapping_mul(b)),
        (Operator::Divide, Whole(a), Whole(b)) => Whole(a.wrapping_div(b)),
        (Operator::Remainder, Whole(a), Whole(b)) => Whole(a.wrapping_rem(b)),
        (Operator::Add, ..) => Real(left.real()? + right.real()?),
        (Operator::Subtract, ..) => Real(left.real()? - right.real()?),
        (Operator::Multiply, ..) => Real(left.real()? * right.real()?),
        (Operator::Divide, ..) => Real(left.real()? / right.real()?),
        (Operator::Remainder, ..) => Real(left.real()? % right.real()?),
        (Operator::Below, ..) => Boolean(left.real()? < right.real()?),
        (Operator::AtMost, ..) => Boolean(left.real()? <= right.real()?),
        (Operator::Above, ..) => Boolean(left.real()? > right.real()?),
        (Operator::AtLeast, ..) => Boolean(left.real()? >= right.real()?),
        (Operator::And, ..) => Boolean(left.boolean()? && right.boolean()?),
        (Operator::Or, ..) => Boolean(left.boolean()? || right.boolean()?),
    })
}

fn fault(source: &str, problem: &str) -> Error {
    ErrorKind::IllegalArgument.because(format!("cannot run the script [{source:.200}]: {problem}"))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use serde_json::json;

    use super::*;

    fn run(source: &str) -> Result<Option<f64>> {
        let script = Script::parse(json!({"source": source, "params": {"rate": 2}}))?;
        let series = Operand::Series(&[1.0, 2.0, 6.0]);
        script.number(&[("a", Operand::Real(3.0)), ("values", series)])
    }

    #[test]
    fn expressions_mean_what_they_do_in_painless() {
        for (source, expected) in [
            ("1 + 2 * 3 - 4 - 1", 2.0),
            ("7 / params.rate", 3.0),
            ("params['a'] / 2", 1.5),
            ("return -params.a * 1e2;", -300.0),
            ("params.a > 2 && !(params.a == 4) ? 1.5f : 0", 1.5),
            ("Math.max(params.a, Math.pow(2, 2))", 4.0),
            (
                "MovingFunctions.unweightedAvg(values) + values[2] * values.length",
                21.0,
            ),
        ] {
            assert_eq!(run(source), Ok(Some(expected)), "{source}");
        }
        assert_eq!(run("params.a == null ? 1 : null"), Ok(None));
    }

    #[test]
    fn what_is_not_supported_is_named() {
        assert_eq!(
            run("Math.random()").unwrap_err().reason(),
            "cannot run the script [Math.random()]: the function [Math.random] is not supported"
        );
        assert!(run(&"(".repeat(10_000)).is_err());
        assert!(run(&"1+".repeat(10_000)).is_err());
    }

    proptest! {
        #![proptest_config(crate::seeded(500))]

        #[test]
        fn any_text_is_run_or_refused(source in r"(params\.a|values|Math\.abs|[-+*/%()\[\]?:<=!&|,.0-9 é]){0,12}") {
            if let Err(error) = run(&source) {
                prop_assert_eq!(error.status(), 400);
            }
        }
    }
}

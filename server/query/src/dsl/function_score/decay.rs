//! `gauss`, `exp` and `linear`: a score that falls with the distance from a number, date or point.

use std::str::FromStr;

use flotilla_model::date::{Round, Zone};
use flotilla_model::json::{FromJson, Object};
use flotilla_model::mapping::{Field, FieldKind, GeoPoint};
use flotilla_model::{Error, ErrorKind, Result, units};
use serde_json::Value;

use crate::dsl::body::{finish_with, illegal, one_of, only_field, spelled};
use crate::plan::{self, Curve, Formula, OfSeveral, Origin};
use crate::planner::Context;

/// What its origin and lengths mean depends on the field's type, so they stay as they were written.
#[derive(Clone, Debug, PartialEq)]
pub struct Decay {
    curve: Curve,
    field: String,
    origin: Option<Value>,
    scale: String,
    offset: Option<String>,
    decay: f64,
    of_several: OfSeveral,
}

impl Decay {
    pub fn read(name: &str, curve: Curve, value: Value) -> Result<Self> {
        let mut outer = Object::new(value, format!("[{name}]"), ErrorKind::Parsing)?;
        let of_several = spelled(&mut outer, "multi_value_mode")?.unwrap_or_default();
        let (field, value) = only_field(&mut outer)?;
        let mut options = Object::new(
            value,
            format!("[{name}] on [{field:.100}]"),
            ErrorKind::Parsing,
        )?;
        let decay = options.take("decay")?.unwrap_or(0.5);
        if decay <= 0.0 || decay >= 1.0 {
            return Err(illegal(&options, "needs a [decay] between 0 and 1"));
        }
        Ok(Self {
            curve,
            field,
            origin: options.take("origin")?,
            offset: options.take("offset")?,
            scale: finish_with(options, "scale")?,
            decay,
            of_several,
        })
    }

    pub fn plan(&self, context: &Context) -> Result<Formula> {
        let field = context.schema.mapping.field(&self.field);
        let field = field
            .ok_or_else(|| ErrorKind::Parsing.because(format!("unknown field [{}]", self.field)))?;
        let origin = self.origin(field, context)?;
        field.require_column()?;
        let scale = self.length(field, &self.scale)?;
        let offset = self
            .offset
            .as_ref()
            .map_or(Ok(0.0), |offset| self.length(field, offset))?;
        if scale <= 0.0 || offset < 0.0 {
            return Err(self.error("its [scale] must be above 0, and its [offset] not below"));
        }
        let Self {
            curve,
            decay,
            of_several,
            ..
        } = *self;
        let decay = plan::Decay {
            curve,
            scale,
            offset,
            decay,
            of_several,
        };
        Ok(Formula::Decay {
            field: field.id,
            origin,
            decay,
        })
    }

    fn error(&self, problem: impl std::fmt::Display) -> Error {
        ErrorKind::Parse.because(format!("bad decay function on [{}]: {problem}", self.field))
    }

    fn read_origin<T: FromJson>(&self, default: Option<&str>) -> Result<T> {
        let origin = self.origin.clone().or(default.map(Value::from));
        let origin = origin.ok_or_else(|| self.error("it needs an [origin]"))?;
        T::from_json(origin).map_err(|problem| self.error(problem))
    }

    fn origin(&self, field: &Field, context: &Context) -> Result<Origin> {
        Ok(match (&field.kind, field.encoding()) {
            (FieldKind::GeoPoint(_), _) => Origin::Point(self.read_origin::<GeoPoint>(None)?),
            (FieldKind::Number(_), Some(encoding)) => {
                Origin::Number(self.read_origin(None)?, encoding)
            }
            (FieldKind::Date(_), Some(encoding)) => {
                let date: String = self.read_origin(Some("now"))?;
                let format = field.value_format(None, &Zone::default())?;
                Origin::Number(format.parse(&date, context.now, Round::Down)?, encoding)
            }
            _ => {
                return Err(context.target(field).refuse(
                    ErrorKind::Parsing,
                    "decay",
                    "numeric, date and geo_point",
                ));
            }
        })
    }

    fn length(&self, field: &Field, text: &str) -> Result<f64> {
        match field.kind {
            FieldKind::GeoPoint(_) => units::parse_distance(text),
            FieldKind::Date(_) => {
                let duration = units::parse_duration(text, "the decay function's length")?;
                Ok(duration.map_or(-1.0, |duration| duration.as_millis() as f64))
            }
            _ => f64::from_json(text.into()).map_err(|problem| self.error(problem)),
        }
    }
}

impl FromStr for OfSeveral {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let choices = [
            ("min", Self::Min),
            ("max", Self::Max),
            ("avg", Self::Average),
            ("sum", Self::Sum),
            ("median", Self::Median),
        ];
        one_of(text, &choices)
    }
}

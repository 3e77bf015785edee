//! Works out what a sort key means in one index.

use flotilla_model::date::Zone;
use flotilla_model::mapping::{Encoding, Field, FieldKind};
use flotilla_model::schema::IndexSchema;
use flotilla_model::{Error, ErrorKind, Result, units};
use serde_json::{Value, json};

use super::{
    DistanceSort, FieldSort, Missing, Mode, NestedSort, NumericType, Order, SortBy, SortKey,
};
use super::{KeyFormat, KeyPlan, KeySource, NestedLevel, Reading, Ruler, SortValue};
use crate::Planner;

impl KeyPlan {
    pub fn score(order: Order) -> Self {
        Self::plain(KeySource::Score, order, KeyFormat::Single)
    }

    fn plain(source: KeySource, order: Order, format: KeyFormat) -> Self {
        Self {
            source,
            order,
            missing: SortValue::Greatest,
            nested: Vec::new(),
            format,
        }
    }

    pub fn new(key: &SortKey, planner: &Planner) -> Result<Self> {
        match &key.by {
            SortBy::Score => Ok(Self::score(key.order)),
            SortBy::Doc => Ok(Self::plain(KeySource::Doc, key.order, KeyFormat::Whole)),
            SortBy::Field(sort) => match planner.schema.mapping.field(&sort.field) {
                Some(field) if !field.is_object() => Ok(Self {
                    nested: levels(sort.nested.as_ref(), planner)?,
                    ..Self::on_field(field, sort, key.order, planner)?
                }),
                _ => Self::unmapped(sort, key.order, planner),
            },
            SortBy::Distance(sort) => Self::on_distance(sort, key.order, planner),
            SortBy::Script(sort) => sort.plan(key.order, planner),
        }
    }

    /// The value by which hits collapse. Documents without one form a group of their own.
    pub fn group(name: &str, planner: &Planner) -> Result<Self> {
        let refuse = |reason| Err(ErrorKind::IllegalArgument.because(reason));
        let field = match planner.schema.mapping.field(name) {
            None => {
                return refuse(format!(
                    "no mapping found for `{name}` in order to collapse on"
                ));
            }
            Some(field) if !matches!(field.kind, FieldKind::Keyword(_) | FieldKind::Number(_)) => {
                return refuse(format!(
                    "unknown type for collapse field `{name}`, only keywords and numbers are accepted"
                ));
            }
            Some(field) if !field.doc_values => {
                return refuse(format!(
                    "cannot collapse on field `{name}` without `doc_values`"
                ));
            }
            Some(field) => field,
        };
        let key = Self::on_field(field, &FieldSort::default(), Order::Ascending, planner)?;
        Ok(Self {
            missing: SortValue::Least,
            ..key
        })
    }

    /// As if the field had its `unmapped_type`, and no document a value.
    fn unmapped(sort: &FieldSort, order: Order, planner: &Planner) -> Result<Self> {
        let Some(assumed) = &sort.unmapped_type else {
            let reason = format!("No mapping found for [{}] in order to sort on", sort.field);
            return Err(refusal(planner, reason));
        };
        let assumed = if assumed == "string" {
            "keyword"
        } else {
            assumed
        };
        let mappings = json!({"properties": {"unmapped": {"type": assumed}}});
        let schema = IndexSchema::create(Value::Null, mappings).ok();
        let Some(field) = schema
            .as_ref()
            .and_then(|schema| schema.mapping.field("unmapped"))
        else {
            let reason = format!("No mapper found for type [{assumed}]");
            return Err(ErrorKind::IllegalArgument.because(reason));
        };
        let key = Self::on_field(field, sort, order, planner)?;
        Ok(Self {
            source: KeySource::Nothing,
            ..key
        })
    }

    fn on_field(field: &Field, sort: &FieldSort, order: Order, planner: &Planner) -> Result<Self> {
        let mut key = match (&field.kind, field.encoding()) {
            (FieldKind::Id, _) => return Ok(Self::plain(KeySource::Id, order, KeyFormat::Text)),
            (FieldKind::Index, _) => {
                let missing = SortValue::Text(planner.index.to_owned());
                return Ok(Self {
                    missing,
                    ..Self::plain(KeySource::Nothing, order, KeyFormat::Text)
                });
            }
            (FieldKind::GeoPoint(_), _) => {
                return Err(ErrorKind::IllegalArgument.because(format!(
                    "can't sort on geo_point field [{}] without using specific sorting feature, like geo_distance",
                    field.name
                )));
            }
            (FieldKind::Text(text), _) if text.fielddata => {
                return Err(ErrorKind::IllegalArgument.because(format!(
                    "sorting on the text field [{}] is not supported, even with [fielddata]; \
                     sort on a keyword field",
                    field.name
                )));
            }
            (_, Some(encoding)) => Self::on_numbers(field, encoding, sort, order)?,
            (_, None) => Self::on_keywords(field, sort, order, planner)?,
        };
        field.require_column()?;
        if let Missing::As(text) = &sort.missing {
            key.missing = match (
                &key.format,
                key.format.read(&text.as_str().into(), planner.now)?,
            ) {
                (KeyFormat::Whole, SortValue::Real(real)) => SortValue::Whole((real as i64).into()),
                (_, value) => value,
            };
        }
        Ok(key)
    }

    fn on_numbers(
        field: &Field,
        encoding: Encoding,
        sort: &FieldSort,
        order: Order,
    ) -> Result<Self> {
        let reading = Reading {
            encoding,
            cast: sort.numeric_type,
        };
        let format = match field.value_format(sort.format.as_deref(), &Zone::default())? {
            _ if reading.is_single() => KeyFormat::Single,
            _ if reading.is_real() => KeyFormat::Double,
            format if encoding.is_date() => KeyFormat::Date {
                format,
                reading,
                is_printed: sort.format.is_some(),
            },
            _ if encoding == Encoding::Boolean => KeyFormat::Boolean,
            _ => KeyFormat::Whole,
        };
        let (least, greatest) = match (field.type_name(), sort.numeric_type) {
            ("integer" | "short" | "byte" | "boolean", None) => (i32::MIN.into(), i32::MAX.into()),
            ("unsigned_long", None) => (0, u64::MAX.into()),
            (_, Some(NumericType::DateNanos)) => (0, i64::MAX.into()),
            _ => (i64::MIN.into(), i64::MAX.into()),
        };
        let missing = match (reading.is_real(), is_missing_least(sort, order)) {
            (true, true) => SortValue::Real(f64::NEG_INFINITY),
            (true, false) => SortValue::Real(f64::INFINITY),
            (false, true) => SortValue::Whole(least),
            (false, false) => SortValue::Whole(greatest),
        };
        let source = KeySource::Numbers(field.id, reading, mode_or_default(sort.mode, order));
        Ok(Self {
            missing,
            ..Self::plain(source, order, format)
        })
    }

    fn on_keywords(
        field: &Field,
        sort: &FieldSort,
        order: Order,
        planner: &Planner,
    ) -> Result<Self> {
        let mode = mode_or_default(sort.mode, order);
        if !matches!(mode, Mode::Min | Mode::Max) {
            let reason = "we only support AVG, MEDIAN and SUM on number based fields";
            return Err(refusal(planner, reason.to_owned()));
        }
        if sort.numeric_type.is_some() {
            let kind = field.type_name();
            let reason =
                format!("[numeric_type] option cannot be set on a non-numeric field, got {kind}");
            return Err(refusal(planner, reason));
        }
        let format = KeyFormat::Term(field.value_format(sort.format.as_deref(), &Zone::default())?);
        let missing = match is_missing_least(sort, order) {
            true => SortValue::Least,
            false => SortValue::Greatest,
        };
        Ok(Self {
            missing,
            ..Self::plain(KeySource::Keywords(field.id, mode), order, format)
        })
    }

    fn on_distance(sort: &DistanceSort, order: Order, planner: &Planner) -> Result<Self> {
        let refuse = |reason| Err(ErrorKind::IllegalArgument.because(reason));
        let name = &sort.field;
        let ruler = Ruler {
            origins: sort.origins.clone(),
            metres: units::distance_unit(&sort.unit)?,
            is_flat: sort.is_flat,
        };
        let source = match planner.schema.mapping.field(name) {
            None if sort.ignore_unmapped => KeySource::Nothing,
            None => {
                return refuse(format!(
                    "failed to find mapper for [{name}] for geo distance based sort"
                ));
            }
            Some(field) if field.encoding() != Some(Encoding::GeoPoint) => {
                let kind = field.type_name();
                return refuse(format!(
                    "unable to apply geo distance sort to field [{name}] of type [{kind}]"
                ));
            }
            Some(field) => {
                field.require_column()?;
                KeySource::Distance(field.id, ruler, mode_or_default(sort.mode, order))
            }
        };
        Ok(Self {
            missing: SortValue::Real(f64::INFINITY),
            nested: levels(sort.nested.as_ref(), planner)?,
            ..Self::plain(source, order, KeyFormat::Double)
        })
    }
}

fn mode_or_default(mode: Option<Mode>, order: Order) -> Mode {
    mode.unwrap_or(match order {
        Order::Ascending => Mode::Min,
        Order::Descending => Mode::Max,
    })
}

fn is_missing_least(sort: &FieldSort, order: Order) -> bool {
    (sort.missing == Missing::First) == (order == Order::Ascending)
}

fn levels(nested: Option<&NestedSort>, planner: &Planner) -> Result<Vec<NestedLevel>> {
    let level = |sort: &NestedSort| {
        let field = planner
            .schema
            .mapping
            .field(&sort.path)
            .filter(|field| field.is_nested());
        let Some(field) = field else {
            let reason = format!(
                "[nested] failed to find nested object under path [{}]",
                sort.path
            );
            return Err(refusal(planner, reason));
        };
        if sort.nested.is_some() && sort.max_children.is_some() {
            let reason = "max_children is only supported on last level of nested sort";
            return Err(refusal(planner, reason.to_owned()));
        }
        let filter = sort
            .filter
            .as_ref()
            .map(|filter| planner.within(field.id).plan(filter));
        Ok(NestedLevel {
            path: field.id,
            filter: filter.transpose()?,
            max_children: sort.max_children,
        })
    };
    std::iter::successors(nested, |sort| sort.nested.as_deref())
        .map(level)
        .collect()
}

fn refusal(planner: &Planner, reason: String) -> Error {
    ErrorKind::QueryShard
        .because(reason)
        .with("index", planner.index)
}

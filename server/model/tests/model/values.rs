//! Values on their way into a column, into a query and back out.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use flotilla_model::date::{DateContext, Zone};
use flotilla_model::document::{self, Parsed, Value};
use flotilla_model::json::FromJson;
use flotilla_model::mapping::{Encoding, Field, GeoPoint, Selection, ValueFormat};
use flotilla_model::schema::IndexSchema;
use proptest::prelude::*;
use serde_json::json;

/// An index with one field.
struct Column(IndexSchema);

impl Column {
    fn of(type_name: &str) -> Self {
        let mut field = json!({"type": type_name});
        if type_name == "scaled_float" {
            field["scaling_factor"] = 100.into();
        }
        let schema = IndexSchema::create(json!({}), json!({"properties": {"f": field}}));
        Self(schema.expect("a valid mapping"))
    }

    fn field(&self) -> &Field {
        self.0.mapping.field("f").expect("the field is mapped")
    }

    fn raw(&self, value: &str) -> Option<i64> {
        let source = format!(r#"{{"f": {value}}}"#);
        match document::parse(&self.0, "1", None, source.as_bytes()).ok()? {
            Parsed::Document(parsed) => match parsed.root.first()? {
                (_, Value::Number(raw)) => Some(*raw),
                _ => None,
            },
            Parsed::NeedsFields(_) => None,
        }
    }

    fn shown(&self, value: &str) -> Option<serde_json::Value> {
        let format = self.field().value_format(None, &Zone::UTC).ok()?;
        Some(format.json(self.raw(value)?))
    }

    fn finds(&self, value: &str, lower: Bound<&str>, upper: Bound<&str>) -> bool {
        match self.field().between(lower, upper, &DateContext::default()) {
            Ok(Selection::Numbers(range)) => range.contains(&self.raw(value).expect("a number")),
            other => {
                assert_eq!(other, Ok(Selection::Nothing));
                false
            }
        }
    }
}

#[test]
fn numbers_are_coerced_to_their_type() {
    for (type_name, value, expected) in [
        (
            "long",
            "9007199254740993.9",
            json!(9_007_199_254_740_993_i64),
        ),
        ("long", r#""-1.9e2""#, json!(-190)),
        ("byte", "-128.5", json!(-128)),
        ("unsigned_long", "18446744073709551615", json!(u64::MAX)),
        ("float", "0.1", json!(f64::from(0.1f32))),
        ("half_float", "0.1", json!(0.099_975_585_937_5)),
        ("half_float", "65519", json!(65504.0)),
        ("scaled_float", "12.345", json!(12.35)),
        ("boolean", r#""""#, json!(false)),
    ] {
        assert_eq!(
            Column::of(type_name).shown(value),
            Some(expected),
            "{value} as {type_name}"
        );
    }
}

#[test]
fn a_value_that_its_type_cannot_hold_is_refused() {
    for (type_name, value) in [
        ("byte", "128"),
        ("long", "9223372036854775808"),
        ("long", "1e999999999"),
        ("long", "true"),
        ("unsigned_long", "-1"),
        ("float", "1e39"),
        ("double", r#""NaN""#),
        ("half_float", "65520"),
        ("boolean", "1"),
        ("date_nanos", r#""1969-12-31""#),
        ("geo_point", "[0, 91]"),
    ] {
        assert_eq!(
            Column::of(type_name).raw(value),
            None,
            "{value} as {type_name}"
        );
    }
}

#[test]
fn bounds_fall_between_the_values_of_a_type() {
    assert!(Column::of("long").finds("-1", Excluded("-1.5"), Excluded("-0.5")));
    assert!(!Column::of("long").finds("1", Included("1.5"), Unbounded));
    assert!(Column::of("byte").finds("127", Unbounded, Excluded("1e40")));
    assert!(Column::of("float").finds("0.1", Included("0.1"), Included("0.1")));
    assert!(Column::of("scaled_float").finds("0.07", Included("0.07"), Included("0.07")));
    assert!(!Column::of("scaled_float").finds("0.07", Excluded("0.07"), Unbounded));
    let noon = r#""2024-05-01T12:00Z""#;
    assert!(Column::of("date").finds(noon, Unbounded, Included("2024-05-01")));
    assert!(!Column::of("date").finds(noon, Excluded("2024-05-01"), Unbounded));
    assert!(Column::of("date_nanos").finds(noon, Included("1900"), Included("2900")));
}

#[test]
fn a_network_is_a_range_of_addresses() {
    let column = Column::of("ip");
    let format = column.field().value_format(None, &Zone::UTC).unwrap();
    let ends = |network| match column.field().equal_to(network, &DateContext::default()) {
        Ok(Selection::Terms {
            lower: Included(lower),
            upper: Included(upper),
        }) => {
            format!("{} {}", format.term(&lower), format.term(&upper))
        }
        other => format!("{other:?}"),
    };
    assert_eq!(ends("10.1.2.3/16"), "10.1.0.0 10.1.255.255");
    assert_eq!(ends("10.1.2.3/32"), "10.1.2.3 10.1.2.3");
    assert_eq!(ends("2001:db8::1/112"), "2001:db8:: 2001:db8::ffff");
    assert!(ends("10.1.2.3/33").contains("Must be 0-32"));
}

#[test]
fn numbers_are_printed_as_java_prints_them() {
    for (pattern, value, expected) in [
        ("#.0", 1.0, "1.0"),
        ("#.0", 0.25, ".2"),
        ("#.##", 0.5, "0.5"),
        ("000", 7.5, "008"),
        ("#,##0.00", -1_234_567.891, "-1,234,567.89"),
        ("0.0%", 0.256, "25.6%"),
        ("$0.00;($0.00)", -3.0, "($3.00)"),
        ("'#'0 'o''clock'", 9.0, "#9 o'clock"),
    ] {
        let format = ValueFormat::decimal(Some(pattern)).unwrap();
        assert_eq!(
            format.as_string(value).as_deref(),
            Some(expected),
            "{pattern}"
        );
    }
}

#[test]
fn every_spelling_of_a_point_is_the_same_point() {
    let column = Column::of("geo_point");
    let expected = Some(
        GeoPoint {
            lat: 45.0,
            lon: -90.0,
        }
        .encode(),
    );
    for spelling in [
        r#"{"lat": 45, "lon": "-90"}"#,
        r#"{"type": "Point", "coordinates": [-90, 45]}"#,
        "[-90, 45, 300]",
        "[[-90, 45]]",
        r#""45, -90""#,
        r#""POINT (-90 45)""#,
        r#""f""#,
    ] {
        assert_eq!(column.raw(spelling), expected, "{spelling}");
    }
    let point = GeoPoint::from_json(json!("57.64911,10.40744")).unwrap();
    assert_eq!(point.geohash(11), "u4pruydqqvj");
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn doubles_keep_their_value_and_their_order(a in any::<f64>(), b in any::<f64>()) {
        let [raw_a, raw_b] = [a, b].map(|value| Encoding::Double.from_f64(value));
        prop_assert_eq!(Encoding::Double.to_f64(raw_a).to_bits(), a.to_bits());
        prop_assert_eq!(raw_a.cmp(&raw_b), a.total_cmp(&b));
    }

    #[test]
    fn a_range_of_integers_agrees_with_arithmetic(value in -30..30i32, tenths in -300..300i32) {
        let column = Column::of("integer");
        let (text, bound) = (value.to_string(), format!("{tenths}e-1"));
        prop_assert_eq!(column.finds(&text, Included(&bound), Unbounded), value * 10 >= tenths);
        prop_assert_eq!(column.finds(&text, Excluded(&bound), Unbounded), value * 10 > tenths);
        prop_assert_eq!(column.finds(&text, Unbounded, Included(&bound)), value * 10 <= tenths);
        prop_assert_eq!(column.finds(&text, Unbounded, Excluded(&bound)), value * 10 < tenths);
    }

    #[test]
    fn a_stored_point_is_within_a_centimetre_or_two(lat in -90.0..=90.0, lon in -180.0..=180.0) {
        let point = GeoPoint { lat, lon };
        prop_assert!(GeoPoint::decode(point.encode()).distance(point) < 0.02);
    }
}

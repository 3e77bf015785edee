//! `ip`: an IPv6 address, or an IPv4 one mapped into IPv6, as a term of 32 hexadecimal digits.
//!
//! The terms sort as the addresses do, so a network is a range of terms.

use std::net::{IpAddr, Ipv6Addr};
use std::ops::Bound;

use super::{FieldKind, malformed};
use crate::Result;
use crate::mapping::Selection;
use crate::mapping::parameters::Parameters;

pub(super) fn read(parameters: &mut Parameters<'_>) -> Result<FieldKind> {
    parameters.column::<String>()?;
    parameters.ignore_malformed()?;
    Ok(FieldKind::Ip)
}

/// An address as 128 bits, and how many of them were written.
fn parse(text: &str) -> Result<(u128, u32)> {
    let unscoped = text.split_once('%').filter(|_| text.contains(':'));
    match unscoped.map_or(text, |(address, _)| address).parse() {
        Ok(IpAddr::V4(address)) => Ok((address.to_ipv6_mapped().to_bits(), 32)),
        Ok(IpAddr::V6(address)) => Ok((address.to_bits(), 128)),
        Err(_) => Err(malformed(format!(
            "'{text:.100}' is not an IP string literal."
        ))),
    }
}

fn hexadecimal(bits: u128) -> String {
    format!("{bits:032x}")
}

pub(crate) fn term(text: &str) -> Result<String> {
    parse(text).map(|(bits, _)| hexadecimal(bits))
}

pub(crate) fn print(term: &str) -> String {
    match u128::from_str_radix(term, 16) {
        Ok(bits) => Ipv6Addr::from_bits(bits).to_canonical().to_string(),
        Err(_) => term.to_owned(),
    }
}

/// An address, or a network such as `10.0.0.0/8`.
pub(crate) fn equal_to(text: &str) -> Result<Selection> {
    let Some((address, prefix)) = text.split_once('/') else {
        return term(text).map(Selection::Term);
    };
    let (bits, width) = parse(address)?;
    let Some(free) = prefix
        .parse()
        .ok()
        .and_then(|prefix| width.checked_sub(prefix))
    else {
        return Err(malformed(format!(
            "Illegal prefix length [{prefix:.20}] in [{text:.100}]. Must be 0-{width}"
        )));
    };
    let hosts = u128::MAX.checked_shr(128 - free).unwrap_or(0);
    Ok(Selection::Terms {
        lower: Bound::Included(hexadecimal(bits & !hosts)),
        upper: Bound::Included(hexadecimal(bits | hosts)),
    })
}

pub(crate) fn between((lower, upper): (Bound<&str>, Bound<&str>)) -> Result<Selection> {
    let convert = |bound| match bound {
        Bound::Included(text) => term(text).map(Bound::Included),
        Bound::Excluded(text) => term(text).map(Bound::Excluded),
        Bound::Unbounded => Ok(Bound::Unbounded),
    };
    Ok(Selection::Terms {
        lower: convert(lower)?,
        upper: convert(upper)?,
    })
}

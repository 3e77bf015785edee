//! A collector, with the columns and tables that it keeps from one bucket to the next.

use flotilla_query::aggregations::{Collector, Gather, Group, Partial};

use super::buckets::{self, Filter};
use super::groups::Grouper;
use super::metrics;
use super::rows::{List, Row, Run, Space};
use super::values::{Reader, Resolved};
use crate::search::Result;

/// Gathers from some rows, given the collector's children.
type Step<'a> = Box<dyn FnMut(&Run<'a, '_>, &[Row], &mut Children<'a>) -> Result<Partial> + 'a>;

pub(super) struct Node<'a> {
    step: Step<'a>,
    children: Children<'a>,
}

#[derive(Default)]
pub(super) struct Children<'a>(Vec<Node<'a>>);

impl<'a> Node<'a> {
    pub fn new(collector: &'a Collector, space: &Space<'a>) -> Result<Self> {
        let children = collector
            .children
            .iter()
            .map(|child| Self::new(child, space));
        Ok(Self {
            step: step(&collector.gather, space)?,
            children: Children(children.collect::<Result<_>>()?),
        })
    }

    pub fn gather(&mut self, run: &Run<'a, '_>, rows: &[Row]) -> Result<Partial> {
        (self.step)(run, rows, &mut self.children)
    }
}

impl<'a> Children<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn gather(&mut self, run: &Run<'a, '_>, rows: &[Row]) -> Result<Vec<Partial>> {
        self.0
            .iter_mut()
            .map(|child| child.gather(run, rows))
            .collect()
    }

    fn group(&mut self, run: &Run<'a, '_>, rows: &[Row]) -> Result<Group> {
        run.hold(size_of::<Group>() + size_of::<Partial>())?;
        Ok(Group {
            doc_count: rows.len() as u64,
            cutoff: 0,
            children: self.gather(run, rows)?,
        })
    }
}

fn step<'a>(gather: &'a Gather, space: &Space<'a>) -> Result<Step<'a>> {
    let read = |values| Reader::new(values, space);
    let filters = |plans: &'a [_]| {
        plans
            .iter()
            .map(|plan| Filter::new(plan, space))
            .collect::<Result<Vec<_>>>()
    };
    Ok(match gather {
        Gather::Groups(grouping) => {
            let mut grouper = Grouper::new(grouping, space)?;
            Box::new(move |run, rows, children| {
                grouper.gather(run, rows, children).map(Partial::Keyed)
            })
        }
        Gather::Same | Gather::Global => {
            Box::new(|run, rows, children| Ok(Partial::Fixed(vec![children.group(run, rows)?])))
        }
        Gather::Filters { plans, other } => {
            let all = filters(plans)?;
            fixed(
                all.len() + usize::from(*other),
                move |run, rows, place| match all.get(place) {
                    Some(filter) => buckets::those(run, rows, |part, row| filter.has(part, row)),
                    None => {
                        buckets::those(run, rows, |part, row| !all.iter().any(|f| f.has(part, row)))
                    }
                },
            )
        }
        Gather::Pairs(plans) => {
            let (all, count) = (filters(plans)?, plans.len());
            let pairs = (0..count).flat_map(|a| (a + 1..count).map(move |b| [a, b]));
            let pairs: Vec<_> = (0..count).map(|a| [a, a]).chain(pairs).collect();
            fixed(pairs.len(), move |run, rows, place| {
                buckets::those(run, rows, |part, row| {
                    pairs[place].iter().all(|f| all[*f].has(part, row))
                })
            })
        }
        Gather::Ranges { values, spans } => {
            let (reader, mut inside) = (
                read(values)?,
                Vec::from_iter(spans.iter().map(|_| Resolved::new(space))),
            );
            fixed(spans.len(), move |run, rows, place| {
                buckets::within(run, rows, &reader, &spans[place], &mut inside[place])
            })
        }
        Gather::Missing(values) => {
            let reader = read(values)?;
            fixed(1, move |run, rows, _| {
                buckets::without_value(run, rows, &reader)
            })
        }
        Gather::Best(count) => fixed(1, |run, rows, _| buckets::best(run, rows, *count)),
        Gather::Down { from, path } => {
            fixed(1, |run, rows, _| buckets::inside(run, rows, *from, *path))
        }
        Gather::Up(path) => fixed(1, |run, rows, _| buckets::around(run, rows, *path)),
        Gather::Count(values) => {
            let reader = read(values)?;
            metric(move |run, rows| metrics::count(run, rows, &reader).map(Partial::Count))
        }
        Gather::Moments(values) => {
            let reader = read(values)?;
            metric(move |run, rows| metrics::moments(run, rows, &reader).map(Partial::Moments))
        }
        Gather::Weighted { values, weights } => {
            let readers = [read(values)?, read(weights)?];
            metric(move |run, rows| {
                Ok(Partial::Weighted(
                    metrics::weighted(run, rows, &readers)?.into(),
                ))
            })
        }
        Gather::Distinct {
            values,
            exact_up_to,
        } => {
            let (reader, mut hashes) = (read(values)?, Resolved::new(space));
            metric(move |run, rows| {
                metrics::distinct(run, rows, &reader, &mut hashes, *exact_up_to)
                    .map(Partial::Distinct)
            })
        }
        Gather::Distribution(values) => {
            let reader = read(values)?;
            metric(move |run, rows| {
                metrics::distribution(run, rows, &reader).map(Partial::Distribution)
            })
        }
        Gather::Hits { plan, size, .. } => {
            metric(|run, rows| metrics::leaders(run, rows, plan, *size).map(Partial::Hits))
        }
    })
}

/// A step with `count` buckets, given how to pick the rows of each.
fn fixed<'a>(
    count: usize,
    mut pick: impl FnMut(&Run<'a, '_>, &[Row], usize) -> Result<List<Row>> + 'a,
) -> Step<'a> {
    Box::new(move |run, rows, children| {
        let groups = (0..count).map(|place| children.group(run, &pick(run, rows, place)?.items));
        groups.collect::<Result<_>>().map(Partial::Fixed)
    })
}

fn metric<'a>(mut gather: impl FnMut(&Run<'a, '_>, &[Row]) -> Result<Partial> + 'a) -> Step<'a> {
    Box::new(move |run, rows, _| {
        let partial = if rows.is_empty() {
            Partial::Empty
        } else {
            gather(run, rows)?
        };
        run.hold(partial.bytes()).map(|()| partial)
    })
}

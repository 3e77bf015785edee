//! What a shard has gathered. Merging is commutative and associative.

mod distinct;
mod distribution;
mod moments;

use serde::{Deserialize, Serialize};

pub use self::distinct::Distinct;
pub use self::distribution::Distribution;
pub use self::moments::Moments;
use super::Key;
use super::metric::top_hits::Leaders;

/// The result of one [`Collector`](super::Collector).
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub enum Partial {
    /// Stands for any of the others over no rows.
    #[default]
    Empty,
    Keyed(Groups),
    /// Buckets that are known by their places.
    Fixed(Vec<Group>),
    Count(u64),
    Moments(Moments),
    /// Of each value times its weight, and of the weights.
    Weighted(Box<[Moments; 2]>),
    Distinct(Distinct),
    Distribution(Distribution),
    Hits(Leaders),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Group {
    pub doc_count: u64,
    /// The part of [`Groups::cutoff`] that comes from shards which did report this group.
    pub cutoff: u64,
    /// One for each child of the collector, or none if there were no rows.
    pub children: Vec<Partial>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Groups {
    /// Ascending by key.
    pub groups: Vec<(Key, Group)>,
    /// The counts of the groups that shards left out.
    pub left_out: u64,
    /// The most that shards can have left out of any one group's count.
    pub cutoff: u64,
}

impl Partial {
    pub fn merge(&mut self, other: Self) {
        match (self, other) {
            (Self::Keyed(own), Self::Keyed(other)) => own.merge(other),
            (Self::Fixed(own), Self::Fixed(other)) => merge_by_place(own, other, Group::merge),
            (Self::Count(own), Self::Count(other)) => *own += other,
            (Self::Moments(own), Self::Moments(other)) => own.merge(other),
            (Self::Weighted(own), Self::Weighted(other)) => {
                own.iter_mut().zip(*other).for_each(|(a, b)| a.merge(b));
            }
            (Self::Distinct(own), Self::Distinct(other)) => own.merge(other),
            (Self::Distribution(own), Self::Distribution(other)) => own.merge(other),
            (Self::Hits(own), Self::Hits(other)) => own.merge(other),
            (_, Self::Empty) => {}
            (own, other) => {
                debug_assert!(matches!(own, Self::Empty), "one collector gives one kind");
                *own = other;
            }
        }
    }

    /// Merges the results of the same list of collectors.
    pub fn merge_all(own: &mut Vec<Self>, other: Vec<Self>) {
        merge_by_place(own, other, Self::merge);
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Keyed(keyed) => (keyed.groups.iter())
                    .map(|(key, group)| key.bytes() + group.bytes())
                    .sum(),
                Self::Fixed(groups) => groups.iter().map(Group::bytes).sum(),
                Self::Weighted(sums) => size_of_val(&**sums),
                Self::Distinct(distinct) => distinct.bytes(),
                Self::Distribution(distribution) => distribution.bytes(),
                Self::Hits(leaders) => leaders.bytes(),
                Self::Empty | Self::Count(_) | Self::Moments(_) => 0,
            }
    }

    pub(super) fn keyed(&self) -> &Groups {
        static NONE: Groups = Groups {
            groups: Vec::new(),
            left_out: 0,
            cutoff: 0,
        };
        match self {
            Self::Keyed(groups) => groups,
            _ => &NONE,
        }
    }

    pub(super) fn fixed(&self, place: usize) -> &Group {
        match self {
            Self::Fixed(groups) => groups.get(place).unwrap_or(Group::empty()),
            _ => Group::empty(),
        }
    }

    pub(super) fn moments(&self) -> Moments {
        match self {
            Self::Moments(moments) => *moments,
            _ => Moments::default(),
        }
    }
}

impl Group {
    pub(super) fn empty() -> &'static Self {
        static EMPTY: Group = Group {
            doc_count: 0,
            cutoff: 0,
            children: Vec::new(),
        };
        &EMPTY
    }

    pub(super) fn child(&self, place: usize) -> &Partial {
        static EMPTY: Partial = Partial::Empty;
        self.children.get(place).unwrap_or(&EMPTY)
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.doc_count += other.doc_count;
        self.cutoff += other.cutoff;
        Partial::merge_all(&mut self.children, other.children);
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + self.children.iter().map(Partial::bytes).sum::<usize>()
    }
}

impl Groups {
    pub(super) fn iter(&self) -> impl Iterator<Item = (&Key, &Group)> + Clone {
        self.groups.iter().map(|(key, group)| (key, group))
    }

    pub(super) fn has(&self, key: &Key) -> bool {
        self.groups
            .binary_search_by(|(own, _)| own.cmp(key))
            .is_ok()
    }

    pub(super) fn get(&self, key: &Key) -> &Group {
        let found = self.groups.binary_search_by(|(own, _)| own.cmp(key));
        found.map_or(Group::empty(), |place| &self.groups[place].1)
    }

    fn merge(&mut self, other: Self) {
        self.left_out += other.left_out;
        self.cutoff += other.cutoff;
        self.groups.extend(other.groups);
        // A stable sort of two sorted runs is one merge.
        self.groups.sort_by(|a, b| a.0.cmp(&b.0));
        self.groups.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            if is_same {
                kept.1.merge(std::mem::take(&mut next.1));
            }
            is_same
        });
    }
}

fn merge_by_place<T>(own: &mut Vec<T>, other: Vec<T>, merge: impl Fn(&mut T, T)) {
    let mut other = other.into_iter();
    own.iter_mut()
        .zip(&mut other)
        .for_each(|(a, b)| merge(a, b));
    own.extend(other);
}

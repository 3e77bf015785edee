//! Every message between nodes, by the tag that it has on the wire. A tag is never reused.

use flotilla_model::ErrorKind;
use futures::future::{BoxFuture, ready};

use crate::transport::message::{Tagged, answer, encode_failure};
use crate::{
    Node, backup, copies, departure, health, liveness, metadata, raft, search, segments, usage,
};

macro_rules! messages {
    ($($tag:literal => $message:ty,)*) => {
        $(impl Tagged for $message {
            const TAG: u16 = $tag;
        })*

        pub fn is_well_formed(tag: u16, body: &[u8]) -> bool {
            match tag {
                $($tag => postcard::from_bytes::<$message>(body).is_ok(),)*
                _ => false,
            }
        }

        pub fn dispatch(node: &Node, tag: u16, body: Vec<u8>) -> BoxFuture<'_, Vec<u8>> {
            match tag {
                $($tag => answer::<$message>(node, body),)*
                _ => {
                    let reason = format!("node [{}] knows no message {tag}", node.info.name);
                    Box::pin(ready(encode_failure(ErrorKind::Internal.because(reason))))
                }
            }
        }
    };
}

messages! {
    1 => liveness::Ping,
    2 => raft::network::Append,
    3 => raft::network::AskVote,
    4 => raft::network::Transfer,
    5 => raft::network::Running,
    6 => raft::election::HandOver,
    7 => raft::ReadIndex,
    8 => raft::snapshot::Piece,
    9 => raft::snapshot::Install,
    10 => raft::snapshot::Fetch,
    20 => metadata::change::Propose,
    21 => metadata::change::Await,
    22 => metadata::nodes::Register,
    30 => copies::Write,
    31 => copies::Get,
    32 => copies::RefreshShard,
    33 => copies::Publish,
    34 => copies::AskLease,
    35 => copies::Maintain,
    36 => raft::afresh::Expel,
    37 => health::Survey,
    40 => search::Ask<search::Open>,
    41 => search::Ask<search::Count>,
    42 => search::Ask<search::Rank>,
    43 => search::Ask<search::Score>,
    44 => search::Ask<search::Fetch>,
    45 => search::Release,
    46 => search::NextPage,
    47 => search::BorrowPointInTime,
    48 => search::ListPointsInTime,
    49 => search::Close,
    50 => search::Ask<search::Aggregate>,
    51 => search::Ask<search::FetchTopHits>,
    55 => search::Ask<search::LookUp>,
    56 => search::Ask<search::Complete>,
    60 => search::Ask<search::CountPostings>,
    61 => search::Ask<search::Explain>,
    70 => backup::Look,
    71 => backup::SaveShard,
    90 => usage::AskUsage,
    91 => departure::recovery::Inventory,
    92 => departure::recovery::Abandon,
    93 => raft::takeover::TakeOver,
    110 => copies::PrepareSplit,
    111 => copies::Establish,
    112 => segments::ListSegments,
    210 => search::Ask<search::RankAndFetch>,
}

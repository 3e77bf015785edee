//! What this crate reads from other nodes and from its logs, as the fuzzer in `cluster-tests/fuzz`
//! calls it. Nothing that is read is acted on.

use crate::transport::{Hello, frame::Frame};
use crate::{checksummed, copies, messages, raft};

pub fn transport(input: &[u8]) -> Option<()> {
    let _ = serde_json::from_slice::<Hello>(input);
    // A frame with a false length is refused, so the message is also tried without one.
    let (tag, body) = input.split_first()?;
    messages::is_well_formed((*tag).into(), body);
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build();
    let frame = runtime.ok()?.block_on(Frame::read(&mut &*input)).ok()?;
    messages::is_well_formed(frame.tag, &frame.body).then_some(())
}

pub fn log_record(input: &[u8]) -> Option<()> {
    checksummed::unseal(input);
    let _ = raft::record::read_note(input);
    let _ = postcard::from_bytes::<copies::machine::Entry>(input);
    raft::log::tail::record_length(input).map(drop)
}

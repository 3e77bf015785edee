//! Limits how many requests a second each key or user sends to this node.
//!
//! Each request books its share of a second. One is refused if over a second is booked already, so a
//! caller who has been quiet may send a whole second's worth at once.

use std::collections::HashMap;
use std::num::NonZeroU32;
use std::time::{Duration, Instant};

use flotilla_cluster::Caller;
use flotilla_model::{ErrorKind, Result};
use parking_lot::Mutex;

const SECOND: Duration = Duration::from_secs(1);

/// By user and key, until when they have booked.
#[derive(Default)]
pub struct Throttle(Mutex<HashMap<(String, Option<String>), Instant>>);

impl Throttle {
    pub fn admit(&self, caller: &Caller, rate: NonZeroU32, now: Instant) -> Result<()> {
        let who = (caller.username.clone(), caller.key.clone());
        let mut booked = self.0.lock();
        if booked.len() == booked.capacity() {
            booked.retain(|_, until| *until > now);
        }
        let until = booked.entry(who).or_insert(now);
        let next = now.max(*until) + SECOND / rate.get();
        if next > now + SECOND {
            let kind = caller.key.as_ref().map_or("user", |_| "API key");
            return Err(ErrorKind::RejectedExecution.because(format!(
                "this {kind} is over its limit of [{rate}] requests a second; nothing was done, so \
                 send this one again later"
            )));
        }
        *until = next;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_gets_its_rate_and_takes_nothing_from_another() {
        let (throttle, start) = (Throttle::default(), Instant::now());
        let admitted = |key: &str, millis| {
            let caller = Caller {
                key: Some(key.to_owned()),
                ..Caller::anonymous()
            };
            let (rate, now) = (
                10.try_into().unwrap(),
                start + Duration::from_millis(millis),
            );
            let admitted = (0..50).filter(|_| throttle.admit(&caller, rate, now).is_ok());
            admitted.count()
        };
        assert_eq!(admitted("a", 0), 10);
        assert_eq!(admitted("b", 0), 10);
        assert_eq!(admitted("a", 300), 3);
        assert_eq!(admitted("a", 60_000), 10);
    }
}

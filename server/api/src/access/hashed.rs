//! What is stored in place of a password or a key: `pbkdf2-sha512$ROUNDS$SALT$DIGEST`.

use std::fmt;
use std::num::NonZeroU32;
use std::str::FromStr;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD as BASE64;
use flotilla_model::{ErrorKind, Result};
use ring::pbkdf2::{self, PBKDF2_HMAC_SHA512};
use serde::{Deserialize, Serialize};

const SCHEME: &str = "pbkdf2-sha512";
const PASSWORD_ROUNDS: NonZeroU32 = NonZeroU32::new(210_000).expect("it is not zero");
const PASSWORD_CHARS: std::ops::RangeInclusive<usize> = 6..=1024;

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Hashed {
    rounds: NonZeroU32,
    salt: [u8; 16],
    digest: [u8; 32],
}

impl Hashed {
    /// As slow to check as a password's, and the hash of none.
    pub(super) const DECOY: Self = Self {
        rounds: PASSWORD_ROUNDS,
        salt: [0; 16],
        digest: [0; 32],
    };

    /// Of a password that somebody chose. It takes a core for about a tenth of a second.
    pub fn of_password(password: &str) -> Result<Self> {
        if !PASSWORD_CHARS.contains(&password.chars().count()) {
            let (least, most) = PASSWORD_CHARS.into_inner();
            let reason = format!("a password must have {least} to {most} characters");
            return Err(ErrorKind::Validation.because(reason));
        }
        Ok(Self::new(password, PASSWORD_ROUNDS))
    }

    /// A new secret and its hash. Nobody can guess 128 random bits, so one round is enough.
    pub fn generate() -> (String, Self) {
        let secret = random_name::<16>();
        let hashed = Self::quick(&secret);
        (secret, hashed)
    }

    pub(super) fn quick(secret: &str) -> Self {
        Self::new(secret, NonZeroU32::MIN)
    }

    fn new(secret: &str, rounds: NonZeroU32) -> Self {
        let (salt, mut digest): ([u8; 16], _) = (rand::random(), [0; 32]);
        let secret = secret.as_bytes();
        pbkdf2::derive(PBKDF2_HMAC_SHA512, rounds, &salt, secret, &mut digest);
        Self {
            rounds,
            salt,
            digest,
        }
    }

    pub(super) fn is_slow(&self) -> bool {
        self.rounds > NonZeroU32::MIN
    }

    /// Takes the same time however much of a wrong secret is right.
    pub(super) fn is_of(&self, secret: &str) -> bool {
        let (salt, secret) = (&self.salt, secret.as_bytes());
        pbkdf2::verify(PBKDF2_HMAC_SHA512, self.rounds, salt, secret, &self.digest).is_ok()
    }
}

/// So many random bytes as text. It begins with a letter, so that no command takes it for a flag.
pub(super) fn random_name<const BYTES: usize>() -> String {
    format!("f{}", BASE64.encode(rand::random::<[u8; BYTES]>()))
}

impl fmt::Display for Hashed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (salt, digest) = (BASE64.encode(self.salt), BASE64.encode(self.digest));
        write!(f, "{SCHEME}${}${salt}${digest}", self.rounds)
    }
}

impl fmt::Debug for Hashed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(SCHEME)
    }
}

impl FromStr for Hashed {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let read = || {
            let [SCHEME, rounds, salt, digest] = Vec::from_iter(text.trim().split('$'))[..] else {
                return None;
            };
            Some(Self {
                rounds: rounds.parse().ok()?,
                salt: BASE64.decode(salt).ok()?.try_into().ok()?,
                digest: BASE64.decode(digest).ok()?.try_into().ok()?,
            })
        };
        read().ok_or("it is not a hash that `flotilla secure` wrote")
    }
}

impl TryFrom<String> for Hashed {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<Hashed> for String {
    fn from(hashed: Hashed) -> Self {
        hashed.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_hash_knows_its_secret_and_no_other() {
        let (secret, hashed) = Hashed::generate();
        let stored: Hashed = hashed.to_string().parse().unwrap();
        assert!(stored.is_of(&secret));
        assert!(!stored.is_of(&secret[1..]) && !stored.is_of(""));
        assert!(!hashed.to_string().contains(&secret));
        assert!("pbkdf2-sha512$0$AA$AA".parse::<Hashed>().is_err());
    }
}

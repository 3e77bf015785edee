//! Finding the phrases that say what a text is about.

use reqwest::Method;
use serde::{Deserialize, Serialize};

use crate::transport::Call;
use crate::{Client, Result};

#[derive(Clone, Debug, Serialize)]
#[must_use]
pub struct KeyphraseRequest {
    text: String,
    title: Option<String>,
    size: Option<usize>,
    method: Option<KeyphraseMethod>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum KeyphraseMethod {
    Rake,
}

impl KeyphraseRequest {
    pub fn new(text: &str) -> Self {
        Self {
            text: text.to_owned(),
            title: None,
            size: None,
            method: None,
        }
    }

    pub fn title(mut self, title: &str) -> Self {
        self.title = Some(title.to_owned());
        self
    }

    /// The most phrases to return. The default is 10.
    pub fn size(mut self, size: usize) -> Self {
        self.size = Some(size);
        self
    }

    pub fn method(mut self, method: KeyphraseMethod) -> Self {
        self.method = Some(method);
        self
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Keyphrase {
    /// As the text spells it.
    pub phrase: String,
    /// Above 0 and at most 1.
    pub score: f32,
}

impl Client {
    /// A text's keyphrases, best first.
    pub async fn keyphrases(&self, request: &KeyphraseRequest) -> Result<Vec<Keyphrase>> {
        #[derive(Deserialize)]
        struct Response {
            keyphrases: Vec<Keyphrase>,
        }

        let call = Call::new(Method::POST, &["api", "keyphrases"])?.json(request)?;
        Ok(self.send::<Response>(call).await?.keyphrases)
    }
}

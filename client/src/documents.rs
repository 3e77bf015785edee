//! Reading and writing one document.

use reqwest::Method;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::transport::{Answer, Call};
use crate::{Bulk, Client, Result, Revision, Write, Written};

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Document<T> {
    pub id: String,
    pub revision: Revision,
    pub source: T,
}

impl Client {
    /// The latest acknowledged state of a document. A missing index is an error.
    pub async fn get<T: DeserializeOwned>(
        &self,
        index: &str,
        id: &str,
    ) -> Result<Option<Document<T>>> {
        let call = Call::new(Method::GET, &[index, "_doc", id])?;
        self.send_with(call, document, |_| false).await
    }

    /// As [`get`](Self::get), for a document that was written with [`Write::routing`].
    pub async fn get_routed<T: DeserializeOwned>(
        &self,
        index: &str,
        id: &str,
        routing: &str,
    ) -> Result<Option<Document<T>>> {
        let call = Call::new(Method::GET, &[index, "_doc", id])?.parameter("routing", routing);
        self.send_with(call, document, |_| false).await
    }

    pub async fn write(&self, write: Write) -> Result<Written> {
        let outcome = self.bulk(Bulk::from_iter([write])).await?.pop();
        Ok(outcome.expect("each write has an outcome")?)
    }

    /// Short for [`write`](Self::write) of a [`Write::put`].
    pub async fn put(&self, index: &str, id: &str, document: &impl Serialize) -> Result<Written> {
        self.write(Write::put(index, id, document)?).await
    }

    /// Short for [`write`](Self::write) of a [`Write::delete`].
    pub async fn delete(&self, index: &str, id: &str) -> Result<Written> {
        self.write(Write::delete(index, id)?).await
    }
}

#[derive(Deserialize)]
struct Response<T> {
    found: bool,
    _id: String,
    _version: Option<u64>,
    _seq_no: Option<u64>,
    _primary_term: Option<u64>,
    _source: Option<T>,
}

fn document<T: DeserializeOwned>(answer: &Answer) -> Result<Option<Document<T>>> {
    let response: Response<T> = answer.json_also_on(404)?;
    if !response.found {
        return Ok(None);
    }
    let revision = Revision::of(response._version, response._seq_no, response._primary_term);
    let Some((revision, source)) = revision.zip(response._source) else {
        return Err(answer.unexpected("the document came without its source or its version"));
    };
    Ok(Some(Document {
        id: response._id,
        revision,
        source,
    }))
}

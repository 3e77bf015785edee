//! Which categories there are, and where their documents live.

use flotilla_model::{ErrorKind, Result};

const DEFAULT_NAME: &str = "default";
const DEFAULT_KINDS: [&str; 5] = ["idea", "document", "page", "task", "user"];

#[derive(Clone, Debug)]
pub(crate) struct Profile {
    pub categories: Vec<Category>,
}

#[derive(Clone, Debug)]
pub(crate) struct Category {
    /// What a URL calls one of its items: `idea`.
    pub kind: String,
    /// Its key in a response: `ideas`.
    pub name: String,
    pub index: String,
}

impl Profile {
    pub fn named(name: Option<&str>) -> Result<Self> {
        if let Some(name) = name.filter(|&name| name != DEFAULT_NAME) {
            return Err(ErrorKind::ResourceNotFound.because(format!(
                "there is no profile [{name:.100}]; the only one is [{DEFAULT_NAME}]"
            )));
        }
        let category = |kind: &str| Category {
            kind: kind.to_owned(),
            name: format!("{kind}s"),
            index: format!("{kind}s"),
        };
        Ok(Self {
            categories: DEFAULT_KINDS.map(category).into(),
        })
    }

    pub fn category_of(&self, kind: &str) -> Result<&Category> {
        let found = self.categories.iter().find(|c| c.kind == kind);
        found.ok_or_else(|| {
            let kinds: Vec<_> = self.categories.iter().map(|c| c.kind.as_str()).collect();
            ErrorKind::IllegalArgument.because(format!(
                "unknown type [{kind:.100}]; the types are [{}]",
                kinds.join(", ")
            ))
        })
    }
}

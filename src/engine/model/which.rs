//! Picks a part of a model by index or by name.

use super::check_index;
use crate::Result;
use crate::error::error;

/// Picks a node, animation, scene or material of a model. A `usize` or a `&str` turns into one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Which<'a> {
    /// Its place among those of its kind, from 0.
    Index(usize),
    /// The first of this name.
    Name(&'a str),
}

impl Which<'_> {
    pub(crate) fn among<'n>(
        self,
        kind: &str,
        names: impl ExactSizeIterator<Item = &'n str>,
    ) -> Result<usize> {
        const MOST_LISTED: usize = 12;
        let wanted = match self {
            Self::Index(index) => return check_index(kind, index, names.len()),
            Self::Name(name) => name,
        };
        let mut listed = [""; MOST_LISTED];
        let mut named = 0;
        for (index, name) in names.enumerate() {
            if name == wanted {
                return Ok(index);
            }
            if let Some(place) = listed.get_mut(named) {
                *place = name;
            }
            named += usize::from(!name.is_empty());
        }
        let known = match named {
            0 => "None has a name".into(),
            1..=MOST_LISTED => format!("It has {:?}", &listed[..named]),
            _ => format!("It has {listed:?} and {} more", named - MOST_LISTED),
        };
        Err(error!(Misuse, "the model has no {kind} named {wanted:?}. {known}"))
    }
}

impl From<usize> for Which<'_> {
    fn from(index: usize) -> Self {
        Self::Index(index)
    }
}

impl<'a> From<&'a str> for Which<'a> {
    fn from(name: &'a str) -> Self {
        Self::Name(name)
    }
}

impl<'a> From<&'a String> for Which<'a> {
    fn from(name: &'a String) -> Self {
        Self::Name(name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_name_lists_the_known_ones() {
        let find = |names: &[&str]| Which::Name("Walk").among("animation", names.iter().copied());
        assert_eq!(find(&["", "Walk", "Walk"]).unwrap(), 1);
        for (names, ending) in [
            (&["Run", "", "Sit"][..], r#"no animation named "Walk". It has ["Run", "Sit"]"#),
            (&[""], "None has a name"),
            (&["Run"; 15], r#""Run"] and 3 more"#),
        ] {
            assert!(find(names).unwrap_err().to_string().ends_with(ending));
        }
    }
}

//! The paths that a reference in a model may stand for. Nothing here touches the disk.

use percent_encoding::percent_decode_str;

use crate::asset::text;

/// Longer than any path that an operating system opens.
const MAX_LENGTH: usize = 4096;

/// The relative paths to try, best first, for a reference made by the file at `referrer`.
pub(super) fn candidates(referrer: &str, reference: &str) -> Vec<String> {
    let mut paths = Vec::new();
    if reference.len() > MAX_LENGTH {
        return paths;
    }
    let folder = referrer.rsplit_once('/').map_or("", |(folder, _)| folder);
    let decoded = text::decode(&percent_decode_str(reference).collect::<Vec<u8>>()).into_owned();
    for spelling in [&decoded, reference, &text::unescape_spaces(reference)] {
        let spelling = spelling.replace('\\', "/");
        let parts: Vec<&str> = spelling.split('/').collect();
        let tail = |count: usize| &parts[parts.len().saturating_sub(count)..];
        // Of a path from another machine, only the end means something here.
        let tails = match is_absolute(&spelling) {
            true => vec![tail(1), tail(2)],
            false if parts[0] == ".." => vec![&parts[..], tail(1)],
            false => vec![&parts[..]],
        };
        for tail in tails {
            for folder in [folder, ""] {
                let path = normalise(folder.split('/').chain(tail.iter().copied()));
                let is_usable = !path.is_empty() && !is_absolute(&path) && !path.contains('\0');
                if is_usable && !paths.contains(&path) {
                    paths.push(path);
                }
            }
        }
    }
    paths
}

/// Joins the parts, so that `..` is left only at the start.
fn normalise<'a>(parts: impl Iterator<Item = &'a str>) -> String {
    let mut kept = Vec::new();
    for part in parts {
        match part {
            "" | "." => {}
            ".." if kept.last().is_some_and(|&last| last != "..") => drop(kept.pop()),
            _ => kept.push(part),
        }
    }
    kept.join("/")
}

fn scheme(reference: &str) -> Option<&str> {
    let (scheme, _) = reference.split_once(':')?;
    let is_legal = |c: char| c.is_ascii_alphanumeric() || "+-.".contains(c);
    (!scheme.is_empty() && scheme.chars().all(is_legal)).then_some(scheme)
}

fn is_absolute(path: &str) -> bool {
    let is_drive_or_url =
        |scheme: &str| scheme.len() == 1 || path[scheme.len()..].starts_with(":/");
    path.starts_with('/') || path.starts_with("~/") || scheme(path).is_some_and(is_drive_or_url)
}

pub(super) fn is_url(reference: &str) -> bool {
    scheme(reference).is_some_and(|scheme| {
        scheme.len() > 1
            && !scheme.eq_ignore_ascii_case("file")
            && reference[scheme.len()..].starts_with("://")
    })
}

/// Whether an absolute path names a device. Only its spelling can tell, as it is never opened.
pub(super) fn is_device(reference: &str) -> bool {
    let path = reference.strip_prefix("file://").unwrap_or(reference);
    (path.starts_with("/dev/") && !path.starts_with("/dev/shm/")) || path.starts_with(r"\\.\")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn references_become_relative_paths() {
        for (reference, paths) in [
            (r".\maps\a b.png", &["maps/a b.png"][..]),
            ("a%20b.png", &["a b.png", "a%20b.png"]),
            (r"a\ b.png", &["a/ b.png", "a b.png"]),
            ("x/../../a.png", &["../a.png"]),
            ("../maps/a.png", &["../maps/a.png", "a.png"]),
            (r"C:\Users\me\maps\a.png", &["a.png", "maps/a.png"]),
            (r"C:\a.png", &["a.png"]),
            ("file:///home/me/a.png", &["a.png", "me/a.png"]),
            (r"\\server\share\a.png", &["a.png", "share/a.png"]),
            ("%2Fmaps%2Fa.png", &["a.png", "maps/a.png", "%2Fmaps%2Fa.png"]),
            ("./C:/a.png", &[]),
            ("", &[]),
        ] {
            assert_eq!(candidates("", reference), paths, "{reference}");
        }
        assert_eq!(candidates("lib/a.mtl", "a.png"), ["lib/a.png", "a.png"]);
    }
}

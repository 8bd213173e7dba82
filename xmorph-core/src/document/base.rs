//! `xml:base` values are URI references, each relative to the one above it (RFC 3986).

fn scheme_end(uri: &str) -> Option<usize> {
    let end = uri.find([':', '/', '?', '#'])?;
    (end > 0 && uri[end..].starts_with(':')).then_some(end + 1)
}

/// The scheme and authority, then the path without its query.
fn split(uri: &str) -> (&str, &str) {
    let uri = uri.split(['?', '#']).next().unwrap_or(uri);
    let scheme = scheme_end(uri).unwrap_or(0);
    let authority =
        uri[scheme..].strip_prefix("//").map(|rest| 2 + rest.find('/').unwrap_or(rest.len()));
    uri.split_at(scheme + authority.unwrap_or(0))
}

fn folder(path: &str) -> &str {
    &path[..path.rfind('/').map_or(0, |slash| slash + 1)]
}

/// What `reference` means where `base` is in force.
pub(crate) fn resolve(base: &str, reference: &str) -> String {
    let (origin, path) = split(base);
    if base.is_empty() || scheme_end(reference).is_some() {
        reference.to_owned()
    } else if reference.is_empty() {
        base.to_owned()
    } else if reference.starts_with("//") {
        format!("{}{reference}", &base[..scheme_end(base).unwrap_or(0)])
    } else if reference.starts_with('/') {
        format!("{origin}{reference}")
    } else if reference.starts_with(['?', '#']) {
        format!("{origin}{path}{reference}")
    } else {
        let folder = if path.is_empty() && !origin.is_empty() { "/" } else { folder(path) };
        format!("{origin}{}", without_dots(&format!("{folder}{reference}")))
    }
}

fn without_dots(path: &str) -> String {
    let mut kept: Vec<&str> = Vec::new();
    for step in path.split_inclusive('/') {
        match (step.trim_end_matches('/'), kept.last()) {
            (".", _) | ("..", Some(&"/")) => {}
            ("..", Some(&last)) if last != "../" => drop(kept.pop()),
            _ => kept.push(step),
        }
    }
    kept.concat()
}

/// The reference that resolves to `wanted` where `base` is in force. No reference leads from an
/// absolute base back to a relative one, so in that case this returns `wanted` itself.
pub(crate) fn relative(base: &str, wanted: &str) -> String {
    let is_relative = |uri: &str| scheme_end(uri).is_none() && !uri.starts_with('/');
    let steps = without_dots(folder(split(base).1));
    let climbs = is_relative(base) && is_relative(wanted) && !steps.starts_with("../");
    "../".repeat(if climbs { steps.matches('/').count() } else { 0 }) + wanted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn resolves_like_a_browser() {
        assert_eq!(resolve("http://h/a/b.xml", "../c/"), "http://h/c/");
        assert_eq!(resolve("http://h", "c"), "http://h/c");
        assert_eq!(resolve("http://h/a/?q", "/c"), "http://h/c");
        assert_eq!(resolve("a/b/", "urn:x"), "urn:x");
        assert_eq!(resolve("a/", "../../c/"), "../c/");
    }

    #[test]
    fn relative_undoes_the_base() {
        for (base, wanted) in [("a/b/", "c/"), ("a/x.xml", ""), ("a/", "http://h/"), ("", "c/")] {
            assert_eq!(resolve(base, &relative(base, wanted)), wanted);
        }
    }
}

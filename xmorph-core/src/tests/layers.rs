//! The crate's top-level modules import each other in one direction only.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// For each top-level module, the others that it names.
type Imports = BTreeMap<String, BTreeSet<String>>;

/// Splits code into words and single marks. It leaves out comments, whose links may point anywhere.
fn tokens(code: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    for mut line in code.lines().map(str::trim).filter(|line| !line.starts_with("//")) {
        while let Some(first) = line.chars().next() {
            let word = line.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(line.len());
            let (token, rest) = line.split_at(word.max(first.len_utf8()));
            tokens.push(token);
            line = rest.trim_start();
        }
    }
    tokens
}

/// The first name of each path in `a::b` or in `{a::{b, c}, d}`.
fn first_names<'a>(tokens: &[&'a str]) -> Vec<&'a str> {
    let (mut names, mut depth, mut previous) = (Vec::new(), 0, "{");
    for &token in tokens {
        match token {
            "{" => depth += 1,
            "}" => depth -= 1,
            _ if depth <= 1 && matches!(previous, "{" | ",") => names.push(token),
            _ => {}
        }
        if depth == 0 {
            break;
        }
        previous = token;
    }
    names
}

/// The names that a file takes from the crate's root, which is `depth` times `super` above it.
fn names_from_root(code: &str, depth: usize) -> Vec<&str> {
    let (tokens, upwards) = (tokens(code), ["super", ":", ":"].repeat(depth));
    let tails = (0..tokens.len()).map(|start| &tokens[start..]);
    let paths = tails.filter_map(|tail| {
        tail.strip_prefix(&["crate", ":", ":"]).or_else(|| tail.strip_prefix(&upwards[..]))
    });
    paths.flat_map(first_names).collect()
}

/// The module behind each name that `lib.rs` re-exports.
fn reexports(lib: &str) -> BTreeMap<&str, &str> {
    let mut homes = BTreeMap::new();
    for statement in tokens(lib).split(|&token| token == ";") {
        if let Some(at) = statement.iter().position(|&token| token == "use") {
            let is_last_name = |at: usize| statement.get(at + 1).is_none_or(|&next| next != ":");
            let names = (at + 2..statement.len()).filter(|&at| is_last_name(at));
            homes.extend(names.map(|name| (statement[name], statement[at + 1])));
        }
    }
    homes
}

/// Takes each file as its path below `src` and its text.
fn imports(files: &BTreeMap<String, String>) -> Imports {
    let (homes, mut imports) = (reexports(&files["lib.rs"]), Imports::new());
    for (path, code) in files.iter().filter(|file| file.0 != "lib.rs") {
        let steps: Vec<_> =
            path.trim_end_matches(".rs").trim_end_matches("/mod").split('/').collect();
        let names = names_from_root(code, steps.len()).into_iter();
        let modules = names.map(|name| homes.get(name).copied().unwrap_or(name));
        let others = modules.filter(|&module| module != steps[0]).map(str::to_owned);
        imports.entry(steps[0].to_owned()).or_default().extend(others);
    }
    imports
}

/// Some cycle, as the modules on it with the first one again at the end.
fn cycle(mut imports: Imports) -> Option<Vec<String>> {
    // Once every module that imports none of the rest is gone, any walk runs into a cycle.
    let next = |imports: &Imports, module: &String| {
        imports[module].iter().find(|&other| imports.contains_key(other)).cloned()
    };
    while let Some(leaf) = imports.keys().find(|module| next(&imports, module).is_none()).cloned() {
        imports.remove(&leaf);
    }
    let mut walk = vec![imports.keys().next()?.clone()];
    loop {
        let step = next(&imports, walk.last()?)?;
        let start = walk.iter().position(|module| *module == step);
        walk.push(step);
        if let Some(start) = start {
            return Some(walk.split_off(start));
        }
    }
}

fn sources() -> BTreeMap<String, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut files, mut waiting) = (BTreeMap::new(), vec![root.clone()]);
    while let Some(path) = waiting.pop() {
        if path.is_dir() {
            waiting.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let name = path.strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
            files.insert(name, std::fs::read_to_string(path).unwrap());
        }
    }
    files.retain(|name, _| !name.starts_with("tests/"));
    files
}

#[test]
fn no_modules_import_each_other_in_a_cycle() {
    assert_eq!(cycle(imports(&sources())), None);
}

#[test]
fn every_file_imports_from_the_defining_module() {
    let files = sources();
    let homes = reexports(&files["lib.rs"]);
    for (path, code) in &files {
        for name in names_from_root(code, 9) {
            assert_eq!(homes.get(name), None, "{path} takes `{name}` from the crate's root");
        }
    }
}

#[test]
fn a_cycle_is_found_however_it_is_spelled() {
    let sources = sources();
    let cycle_with = |path: &str, code: &str| {
        let mut files = sources.clone();
        files.get_mut(path).unwrap().push_str(code);
        cycle(imports(&files))
    };
    for (path, code) in [
        ("limits.rs", "use crate::source::Source;"),
        ("limits.rs", "use crate::Source;"),
        ("limits.rs", "use crate::{\n    error::{Error, Note},\n    ReadOptions,\n};"),
        ("limits.rs", "fn size(source: &super::Source) {}"),
    ] {
        let mut found = cycle_with(path, code).expect(code);
        found.sort();
        found.dedup();
        assert_eq!(found, ["limits", "source"], "{code}");
    }
    assert!(cycle_with("xml/tag.rs", "use super::super::Source;").is_some());
    assert_eq!(cycle_with("limits.rs", "/// See [`crate::Source`]."), None);
}

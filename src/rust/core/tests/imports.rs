//! The core's imports point one way: among its files, and among the modules of each folder.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The segments of a path from the crate's root.
type Name = Vec<String>;
type Graph = BTreeMap<Name, BTreeSet<Name>>;

/// What one file names elsewhere, and whether it only passes that on.
struct Import {
    path: Name,
    exported: bool,
}

fn read_modules(folder: &Path, parent: &[String], modules: &mut BTreeMap<Name, Vec<Import>>) {
    for file in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = match file.file_stem().unwrap().to_str().unwrap() {
            "tests" | "testing" => continue,
            "mod" | "lib" => parent.to_vec(),
            stem => [parent, &[stem.to_owned()]].concat(),
        };
        if file.is_dir() {
            read_modules(&file, &name, modules);
        } else {
            modules.insert(name.clone(), imports(&fs::read_to_string(file).unwrap(), &name));
        }
    }
}

fn imports(code: &str, module: &[String]) -> Vec<Import> {
    let lines = code.lines().take_while(|line| *line != "mod tests {").filter(|line| !line.starts_with("//"));
    let mut found = Vec::new();
    for statement in lines.collect::<Vec<_>>().join(" ").split(';').map(str::trim) {
        let exported = statement.starts_with("pub");
        let tree =
            ["use ", "pub use ", "pub(crate) use ", "pub(super) use "].map(|start| statement.strip_prefix(start));
        let Some(tree) = tree.into_iter().flatten().next() else { continue };
        let (stem, leaves) = tree.split_once('{').unwrap_or(("", tree));
        for leaf in leaves.trim_end_matches('}').split(',').map(str::trim).filter(|leaf| !leaf.is_empty()) {
            let mut path = module.to_vec();
            for segment in format!("{stem}{leaf}").split("::") {
                match segment {
                    "crate" => path.clear(),
                    "super" => drop(path.pop()),
                    _ => path.push(segment.to_owned()),
                }
            }
            found.push(Import { path, exported });
        }
    }
    found
}

/// The module that defines `path`. For another crate's item, that is the one which imports it.
fn home(path: &[String], modules: &BTreeMap<Name, Vec<Import>>) -> Name {
    let depth = (0..=path.len()).rev().find(|&depth| modules.contains_key(&path[..depth])).unwrap();
    let passed_on =
        modules[&path[..depth]].iter().find(|import| import.path.last() == path.get(depth) && import.path != path);
    passed_on.map_or_else(|| path[..depth].to_vec(), |import| home(&import.path, modules))
}

/// What is left once every node that lacks an arrow out or an arrow in has gone.
fn cycles(mut graph: Graph) -> Graph {
    loop {
        let before = graph.clone();
        graph.values_mut().for_each(|arrows| arrows.retain(|to| before.contains_key(to)));
        graph.retain(|node, arrows| !arrows.is_empty() && before.values().any(|others| others.contains(node)));
        if graph == before {
            return graph;
        }
    }
}

#[test]
fn no_import_closes_a_cycle() {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut modules);
    let (mut files, mut siblings) = (Graph::new(), Graph::new());
    for (from, imports) in &modules {
        let homes = imports.iter().filter(|import| !import.exported).map(|import| home(&import.path, &modules));
        for to in homes.filter(|to| to != from) {
            if let Some(fork) = from.iter().zip(&to).position(|(a, b)| a != b) {
                siblings.entry(from[..=fork].to_vec()).or_default().insert(to[..=fork].to_vec());
            }
            files.entry(from.clone()).or_default().insert(to);
        }
    }
    assert!(files[&vec!["family".to_owned()]].contains(&vec!["kernel".to_owned(), "softmax".to_owned()]));
    assert_eq!(cycles(files), Graph::new());
    assert_eq!(cycles(siblings), Graph::new());
}

//! Modules depend in one direction, and no files import each other in a circle.

mod common;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use common::{files_in, repository};

type Module = Vec<String>;

/// The code of a crate by module, without its tests.
struct Sources(BTreeMap<Module, String>);

impl Sources {
    fn of(folder: &Path) -> Self {
        let module = |path: &PathBuf| {
            let steps = path.strip_prefix(folder).ok()?.to_str()?.strip_suffix(".rs")?.split('/');
            let module: Module =
                steps.filter(|it| !["mod", "lib"].contains(it)).map(String::from).collect();
            let text = fs::read_to_string(path).ok()?;
            let code = text.split("#[cfg(test)]\nmod tests {").next()?.to_owned();
            (!module.iter().any(|it| it.contains("test") || it == "synthetic"))
                .then_some((module, code))
        };
        Self(files_in(folder).iter().filter_map(module).collect())
    }

    /// The full paths in the statements of a module that begin with `keyword`.
    fn imports(&self, module: &Module, keyword: &str) -> Vec<Module> {
        let starts = self.0[module]
            .split(&format!("\n{keyword} "))
            .skip(1)
            .map(String::from)
            .collect::<Vec<_>>();
        let paths = starts.iter().flat_map(|text| flattened(text.split(';').next().unwrap()));
        let absolute = |path: Module| {
            let up = path.iter().take_while(|step| *step == "super").count();
            match &*path[0] {
                "crate" => path[1..].to_vec(),
                "self" => [module, &path[1..]].concat(),
                _ => [&module[..module.len() - up], &path[up..]].concat(),
            }
        };
        paths.map(absolute).collect()
    }

    /// The file that defines an item, behind any `pub use`.
    fn home(&self, path: &Module) -> Module {
        let length = (0..=path.len()).rfind(|&n| self.0.contains_key(&path[..n])).unwrap();
        let module = path[..length].to_vec();
        let exported =
            self.imports(&module, "pub use").into_iter().find(|it| it.last() == path.get(length));
        exported.filter(|it| it.len() > length + 1).map_or(module, |it| self.home(&it))
    }

    fn needs(&self, module: &Module) -> BTreeSet<Module> {
        let homes = self.imports(module, "use").into_iter().map(|path| self.home(&path));
        homes.filter(|home| home != module && !home.is_empty()).collect()
    }
}

/// `a::{b, c::d}` as `a::b` and `a::c::d`.
fn flattened(tree: &str) -> Vec<Module> {
    let (mut open, mut path, mut all) = (vec![0], Module::new(), Vec::new());
    for piece in format!("{tree},").split_inclusive(['{', '}', ',']) {
        let (text, end) = piece.split_at(piece.len() - 1);
        let words = text.split("::").filter_map(|step| step.split_whitespace().next());
        path.extend(words.map(String::from));
        if end == "{" {
            open.push(path.len());
            continue;
        }
        all.extend((!text.trim().is_empty()).then(|| path.clone()));
        open.truncate(open.len() - usize::from(end == "}"));
        path.truncate(open[open.len() - 1]);
    }
    all
}

fn crates() -> impl Iterator<Item = Sources> {
    let inner =
        fs::read_dir(repository("crates")).into_iter().flatten().map(|it| it.unwrap().path());
    inner.chain([repository("")]).map(|folder| Sources::of(&folder.join("src")))
}

#[test]
fn each_module_uses_only_those_listed_before_it() {
    let mut checked = 0;
    for sources in crates().filter(|it| it.0[&vec![]].contains("listed before it")) {
        let place = |name: &String| sources.0[&vec![]].find(&format!("mod {name};"));
        for module in sources.0.keys().filter(|it| it.first().and_then(place).is_some()) {
            for needed in sources.needs(module) {
                assert!(place(&needed[0]) <= place(&module[0]), "{module:?} uses {needed:?}");
                checked += 1;
            }
        }
    }
    assert!(checked > 500, "{checked}");
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut circles = Vec::new();
    for sources in crates() {
        let needs: BTreeMap<_, _> = sources.0.keys().map(|it| (it, sources.needs(it))).collect();
        for &start in needs.keys() {
            let (mut reached, mut next) = (BTreeSet::new(), Vec::from_iter(&needs[start]));
            while let Some(module) = next.pop() {
                next.extend(needs[module].iter().filter(|_| !reached.contains(module)));
                reached.insert(module);
            }
            circles.extend(reached.contains(start).then(|| start.join("::")));
        }
    }
    assert!(circles.is_empty(), "{circles:?}");
}

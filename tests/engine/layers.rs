//! The engine's modules import in one direction.

use std::{fs, path::Path};

fn sources(path: &Path) -> Vec<String> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![
            fs::read_to_string(path).or(fs::read_to_string(path.with_extension("rs"))).unwrap(),
        ],
    }
}

#[test]
fn each_module_imports_only_those_declared_before_it() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/engine");
    let root = fs::read_to_string(folder.join("mod.rs")).unwrap();
    let order = Vec::from_iter(
        root.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')),
    );
    assert!(order.len() > 10);
    let api = order.len() - 1;
    for (index, module) in order[..api].iter().enumerate() {
        let text = sources(&folder.join(module)).concat();
        for import in text.lines().filter(|line| line.starts_with("use ")) {
            let path =
                import.strip_prefix("use crate::engine::").or(import.strip_prefix("use super::"));
            let name = path.unwrap_or_default().split([':', ';']).next().unwrap();
            let is_own = folder.join(module).join(name).with_extension("rs").exists();
            assert!(is_own || !order[index + 1..].contains(&name), "{module} has `{import}`");
            // The engine's own re-exports would hide where an item is from.
            let is_re_export = import.starts_with("use crate::engine::") && !order.contains(&name);
            assert!(!is_re_export, "{module} has `{import}`");
        }
    }
}

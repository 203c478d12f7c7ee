//! What every lesson promises of its own text.

use std::{fs, path::Path};

#[test]
fn each_lesson_is_short_safe_explained_and_in_the_gallery() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let gallery = fs::read_to_string(root.join("docs/lessons.md")).unwrap();
    let files = fs::read_dir(root.join("examples")).unwrap();
    let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
    let lessons = Vec::from_iter(names.filter(|name| name.starts_with("lesson_")));
    assert_eq!(lessons.len(), 29);
    for name in lessons {
        let source = fs::read_to_string(root.join("examples").join(&name)).unwrap();
        let lines = source.lines().filter(|line| !line.starts_with("//!")).count();
        assert!(lines <= 100, "{name} has {lines} lines");
        let lint = if source.contains("shader! {") { "deny" } else { "forbid" };
        for part in [&format!("#![{lint}(unsafe_code)]"), "//! Vulkan: ", "//! Try: "] {
            assert!(source.contains(part), "{name} lacks {part:?}");
        }
        assert!(gallery.contains(&format!("(../examples/{name})")), "{name}");
        if source.contains("App::") {
            let picture = format!("images/{}", name.replace(".rs", ".png"));
            assert!(source.contains("//! Keys: "), "{name}");
            assert!(
                gallery.contains(&picture) && root.join("docs").join(picture).is_file(),
                "{name}"
            );
        }
    }
}

//! How the files that a model names are found, and which are never opened.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::{fs, io};

use andesite::Result;
use andesite::asset::{self, LoadOptions, ModelData, TextureSlot, WarningKind};

use crate::support::*;

/// A folder with `root/model/a.obj`, whose library is `lib/a.mtl`.
struct Tree(tempfile::TempDir);

impl Tree {
    fn new() -> Self {
        let tree = Self(tempfile::tempdir().unwrap());
        tree.write("root/model/a.obj", format!("mtllib Lib\\A.MTL\n{TRIANGLE}usemtl m\nf 1 2 3\n"));
        tree
    }

    fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), content).unwrap();
    }

    fn add_image(&self, path: &str, level: u8) {
        self.write(path, png(1, &[[level; 4]]));
    }

    fn load(&self, texture: &str, root: Option<&str>) -> Result<ModelData> {
        self.write("root/model/lib/a.mtl", format!("newmtl m\nmap_Kd {texture}\n"));
        let options =
            root.into_iter().fold(LoadOptions::new(), |it, root| it.root(self.path(root)));
        asset::load(self.path("root/model/a.obj"), &options)
    }
}

fn level(model: &ModelData) -> Option<u8> {
    Some(model.materials()[0].map(TextureSlot::BaseColor)?.texture().pixels()[0][0])
}

#[test]
fn every_spelling_finds_its_file() {
    let tree = Tree::new();
    let files = [
        "model/lib/maps/Grün 1.png",
        "model/beside.png",
        "up.png",
        "model/100%.png",
        "model/a%20b.png",
    ];
    (0..).zip(files).for_each(|(level, path)| tree.add_image(&format!("root/{path}"), level));
    for root in [None, Some("root")] {
        for (reference, expected) in [
            ("maps/Grün 1.png", 0),
            ("maps/Gr%C3%BCn%201.png", 0),
            (r".\maps\\Grün 1.png", 0),
            ("MAPS/GRÜN 1.PNG", 0),
            (r"D:\work\maps\Grün 1.png", 0),
            ("../beside.png", 1),
            ("beside.png", 1),
            (r"C:\Users\someone\My Maps\Beside.png", 1),
            ("/home/someone/beside.png", 1),
            ("file:///C:/maps/beside.png", 1),
            (r"\\server\share\beside.png", 1),
            (r"..\..\up.png", 2),
            ("../../../root/up.png", 2),
            ("100%.png", 3),
            ("a%20b.png", 4),
        ] {
            let model = tree.load(reference, root).unwrap();
            assert_eq!((level(&model), model.warnings()), (Some(expected), &[][..]), "{reference}");
        }
    }
}

#[test]
fn an_absolute_path_is_not_opened_even_if_it_exists() {
    let tree = Tree::new();
    tree.add_image("elsewhere/a.png", 1);
    let path = tree.path("elsewhere/a.png").display().to_string();
    for reference in
        [format!("file://{path}"), path.replace('/', "%2F"), path.replace('/', "\\"), path]
    {
        let model = tree.load(&reference, None).unwrap();
        assert_eq!(level(&model), None);
        assert_warns(&model, WarningKind::MissingFile, "a.png");
    }
}

#[test]
fn a_resolver_sees_only_relative_paths() {
    let asked = Mutex::new(Vec::new());
    let resolver = |path: &str| {
        asked.lock().unwrap().push(path.to_owned());
        Err(io::ErrorKind::NotFound.into())
    };
    let obj = format!(
        "mtllib https://example.invalid/a.mtl\nmtllib C:\\b.mtl\nmtllib ..\\c.mtl\n{TRIANGLE}f 1 2 3"
    );
    let model = asset::load_bytes("a.obj", obj.as_bytes(), &resolver, &LoadOptions::new()).unwrap();
    assert_eq!(*asked.lock().unwrap(), ["b.mtl", "../c.mtl", "c.mtl"]);
    assert!(model.warnings()[0].to_string().contains("nothing is fetched from a network"));
}

#[cfg(unix)]
#[test]
fn the_root_confines_paths_and_links() {
    use std::os::unix::fs::symlink;
    let tree = Tree::new();
    tree.add_image("root-2/a.png", 1);
    tree.add_image("root/inside.png", 2);
    symlink(tree.path("root-2/a.png"), tree.path("root/model/file.png")).unwrap();
    symlink("../../root-2", tree.path("root/model/folder")).unwrap();
    symlink("../inside.png", tree.path("root/model/fine.png")).unwrap();
    for reference in
        ["../../../root-2/a.png", "%2E%2E/%2E%2E/%2E%2E/root-2/a.png", "file.png", "FOLDER/A.png"]
    {
        assert_eq!(level(&tree.load(reference, None).unwrap()), Some(1), "{reference}");
        let model = tree.load(reference, Some("root")).unwrap();
        assert_eq!(level(&model), None, "{reference}");
        assert_warns(&model, WarningKind::MissingFile, "outside the root folder");
    }
    assert_eq!(level(&tree.load("fine.png", Some("root")).unwrap()), Some(2));
    let error = tree.load("fine.png", Some("root-2")).unwrap_err().to_string();
    assert!(error.contains("a.obj") && error.contains("outside the root folder"), "{error}");
}

#[cfg(unix)]
#[test]
fn pipes_and_devices_are_refused_without_blocking() {
    let tree = Tree::new();
    let pipe = tree.path("root/model/pipe.obj");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    std::os::unix::fs::symlink("/dev/null", tree.path("root/model/device.png")).unwrap();
    for reference in ["pipe.obj", "device.png", "/dev/null"] {
        let error = tree.load(reference, None).unwrap_err().to_string();
        assert!(
            error.contains("a.obj") && error.contains(reference) && error.contains("device"),
            "{error}"
        );
    }
    let error = asset::load(Path::new(&pipe), &LoadOptions::new()).unwrap_err().to_string();
    assert!(error.contains("pipe.obj: it is a device, a pipe"), "{error}");
}

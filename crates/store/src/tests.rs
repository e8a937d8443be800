use std::fs;

use costate_proto::v1::{BundleManifest, Mission, NetworkFile, Tally};

use crate::*;

fn scratch() -> (tempfile::TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path().join("a store").to_str().unwrap()).unwrap();
    (folder, store)
}

fn table() -> Table {
    Table {
        integers: vec![Column { name: "trajectory".into(), values: vec![0, 0, 1] }],
        reals: vec![Column { name: "x_m".into(), values: vec![0.1, -2.5, 1e300] }],
    }
}

fn bundle() -> Bundle {
    let manifest = BundleManifest {
        mission: Some(Mission {
            name: "probe".into(),
            control_period: 0.1 + 0.2,
            ..Default::default()
        }),
        networks: vec![NetworkFile { name: "steering".into(), ..Default::default() }],
        ..Default::default()
    };
    Bundle::seal(manifest, vec![b"weights".to_vec().into()])
}

#[test]
fn a_document_is_written_in_the_oldest_version_that_holds_it() {
    let sealed = |mission| {
        Bundle::seal(BundleManifest { mission: Some(mission), ..Default::default() }, Vec::new())
    };
    let plain = sealed(Mission::default());
    let text = readable_json(plain.manifest());
    assert!(text.contains("\"format_version\": 1") && !text.contains("parameter_ranges"), "{text}");
    let ranged = sealed(Mission {
        parameter_ranges: [("beta".to_owned(), Default::default())].into(),
        ..Default::default()
    });
    assert_eq!(ranged.manifest().format_version, 2);
    assert_eq!(
        Bundle::read("", |_| Ok(ranged.files().last().map(|file| file.1))),
        Ok(Some(ranged))
    );
}

#[test]
fn reading_an_absent_store_makes_no_folder() {
    let (folder, store) = scratch();
    assert_eq!(store.model_names().unwrap(), Vec::<String>::new());
    assert_eq!(store.current_version("probe").unwrap(), None);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_shard_round_trips_and_a_truncated_one_counts_as_missing() {
    let (_folder, store) = scratch();
    let dataset = store.dataset("set").unwrap();
    let receipt = dataset.write_shard(3, &table(), Tally::default()).unwrap();
    assert_eq!(dataset.read_shard(&receipt).unwrap(), table());
    assert_eq!(dataset.sound_shard(3).unwrap().as_ref(), Some(&receipt));

    let path = format!("{}/{}", dataset.location(), receipt.file);
    fs::File::options().write(true).open(path).unwrap().set_len(20).unwrap();
    assert!(matches!(dataset.read_shard(&receipt), Err(StoreError::Damaged { .. })));
    assert_eq!(dataset.sound_shard(3).unwrap(), None);
}

#[test]
fn a_bundle_is_current_only_once_published() {
    let (_folder, store) = scratch();
    store.put_bundle(&bundle()).unwrap();
    assert_eq!(store.current_version("probe").unwrap(), None);
    store.publish(&bundle()).unwrap();
    let version = store.current_version("probe").unwrap().unwrap();
    assert_eq!(store.bundle("probe", &version).unwrap(), Some(bundle()));
    assert_eq!(store.versions("probe").unwrap(), [version]);
}

#[test]
fn damaged_edited_and_newer_bundles_are_refused_by_name() {
    let (_folder, store) = scratch();
    let cases = [
        ("steering.onnx", "weights", "weight", "steering.onnx is damaged"),
        ("manifest.json", "0.30000000000000004", "0.5", "changed after it was written"),
        (
            "manifest.json",
            "\"format_version\": 1",
            "\"format_version\": 9, \"new\": 0",
            "format version 9",
        ),
    ];
    for (file, from, to, reason) in cases {
        let location = store.put_bundle(&bundle()).unwrap();
        let path = format!("{location}/{file}");
        fs::write(&path, fs::read_to_string(&path).unwrap().replace(from, to)).unwrap();
        assert!(
            Bundle::read_folder(&location).unwrap_err().to_string().contains(reason),
            "{reason}"
        );
    }
}

#[test]
fn no_name_reaches_outside_the_store() {
    let (_folder, store) = scratch();
    for name in ["..", "../x", "/etc", "a/b", "a\\b", "", ".hidden"] {
        assert!(matches!(store.bundle(name, "1"), Err(StoreError::BadName(_))), "{name}");
        assert!(matches!(store.bundle("probe", name), Err(StoreError::BadName(_))), "{name}");
        assert!(store.dataset(name).is_err(), "{name}");
    }
}

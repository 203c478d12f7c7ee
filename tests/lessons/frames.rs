//! The lessons on the device and on frames.

use crate::oracle::*;
use crate::support::{example, exits, screenshot};
use andesite::glam::vec3;
use andesite::gpu::{Device, interop};

#[test]
fn lesson_01_lists_what_vulkano_finds() {
    let report = exits(0, &mut example("lesson_01_devices")).stdout;
    let queue = interop::queue(&Device::new().unwrap());
    let gpu = queue.device().physical_device();
    let library = gpu.instance().library();
    let mut expected = vec![
        format!("Opened {}", gpu.properties().device_name),
        format!("Push constants: {} bytes", gpu.properties().max_push_constants_size),
        format!("Instance extensions ({})", library.extension_properties().len()),
    ];
    expected.extend(library.layer_properties().unwrap().map(|layer| layer.name().to_owned()));
    expected.extend(gpu.extension_properties().iter().map(|one| one.extension_name.clone()));
    for (index, family) in gpu.queue_family_properties().iter().enumerate() {
        expected.push(format!("Queue family {index}: {} that can", family.queue_count));
    }
    for (index, heap) in gpu.memory_properties().memory_heaps.iter().enumerate() {
        expected.push(format!("Heap {index}: {} MiB", heap.size / (1024 * 1024)));
    }
    for line in expected {
        assert!(report.contains(&line), "{line:?} is not in:\n{report}");
    }
    let present = report.split_once("Features (").unwrap().1.split_once("Missing").unwrap().0;
    assert_eq!(present.contains("WideLines"), gpu.supported_features().wide_lines);
}

#[test]
fn lesson_15_takes_the_slots_in_turn() {
    let colors = [[0xff, 0x7a, 0x45, 255], [0x36, 0xcf, 0xc9, 255], [0xb3, 0x7f, 0xeb, 255]];
    for slots in 1..=3 {
        // Frames 0 to 7, of which the first still has two slots.
        let keys = format!("{slots},up,,,,,");
        let (picture, ran) = screenshot(&mut example("lesson_15_frames_in_flight"), &keys);
        let status = format!("{slots} in flight (1-3), no swapchain (D, T), load 2");
        assert!(ran.stdout.contains(&status), "{}", ran.stdout);
        for (frame, row) in (0..8).flat_map(|frame| [0, 1, 2].map(|row| (frame, row))) {
            let x = 960.0 * (1.0 - (7.5 - frame as f32) / 36.0);
            let place = vec3(x, 640.0 * (0.11 + 0.1 * row as f32), 0.0);
            let color = if frame % slots == row { colors[row] } else { [0x1f, 0x24, 0x30, 255] };
            assert_light(&picture, place, linear(color));
        }
    }
}

#[test]
fn lesson_13_gets_no_warning_for_an_input_attachment_in_a_slot_that_was_bound() {
    let (_, ran) = screenshot(&mut example("lesson_13_subpasses"), "");
    assert!(!ran.stderr.contains("was bound as"), "{}", ran.stderr);
}

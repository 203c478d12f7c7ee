//! Choosing a GPU, its features, and a host's device.

use crate::support::*;
use andesite::gpu::interop::{self, vulkano};
use vulkano::device::{DeviceCreateInfo, DeviceFeatures, QueueCreateInfo};

#[test]
fn a_gpu_is_chosen_by_rank_index_or_name() -> Result<()> {
    let best = InstanceInfo::query()?.devices.remove(0);
    let plain = Device::builder().validation(false);
    let by_name = plain.clone().select(best.name[1..].to_uppercase());
    for builder in [plain.clone(), plain.clone().select(best.index), by_name] {
        let device = builder.build()?;
        assert_eq!((device.name(), device.is_validating()), (&*best.name, false));
    }
    let choices = format!("Choose from: {} ({})", best.index, best.name);
    assert_error(plain.select("abacus").build(), ErrorKind::NoDriver, &choices);
    Ok(())
}

#[test]
fn every_offered_feature_is_on_unless_it_is_disabled() -> Result<()> {
    let (full, bare) = (Gpu::new(), Gpu::without(Feature::ALL));
    let offered = full.info().features;
    // Fans have a feature bit only on a portability driver. Every other has them.
    let is_portable = full.info().extensions.iter().any(|name| name == "VK_KHR_portability_subset");
    assert!(is_portable || offered.contains(&Feature::TriangleFans));
    for &feature in Feature::ALL {
        assert_eq!((full.has(feature), bare.has(feature)), (offered.contains(&feature), false));
        assert_eq!(format!("{feature:?}").parse(), Ok(feature));
        crate::branches::note("exists", &format!("{feature:?}"));
    }
    assert_error("Wings".parse::<Feature>(), ErrorKind::Misuse, "no device feature \"Wings\"");

    // Anisotropy is a wish, so a program need not ask first.
    let sampler = Sampler::builder().anisotropy(16.0).build(&bare)?;
    let image = Image::builder(RGBA8, [1, 1]).build_with(&bare, &[RED])?;
    let declaration = "layout(binding = 0) uniform sampler2D image;";
    let picture =
        bare.cover(declaration, "texture(image, uv)", |p| p.bind("image", (&image, &sampler)));
    assert_eq!(picture?, Pixels::all(RED));
    Ok(())
}

#[test]
fn a_host_s_device_is_borrowed_only_with_robust_buffer_access() -> Result<()> {
    let gpu = Gpu::new();
    let own = interop::queue(&gpu);
    let physical = own.device().physical_device();
    let host = |enabled_features| {
        let queue =
            QueueCreateInfo { queue_family_index: own.queue_family_index(), ..Default::default() };
        let info = DeviceCreateInfo {
            queue_create_infos: vec![queue],
            enabled_features,
            ..Default::default()
        };
        vulkano::device::Device::new(physical.clone(), info).unwrap().1.next().unwrap()
    };
    let careless = interop::borrow_device(host(DeviceFeatures::empty()));
    assert_error(careless, ErrorKind::Unsupported, "robustBufferAccess");

    let borrowed = interop::borrow_device(host(interop::required_features()))?;
    assert!(!borrowed.has(Feature::GeometryShader));
    assert_eq!(Buffer::new(&borrowed, BufferUsage::STORAGE, &[1, 2])?.read()?, [1, 2]);
    let capable = interop::borrow_device(host(interop::recommended_features(physical)))?;
    // The host enables no extension, which the newer features need.
    let first_new = Feature::ALL.iter().position(|&it| it == Feature::DrawIndirectCount);
    let (old, new) = Feature::ALL.split_at(first_new.unwrap());
    assert!(old.iter().all(|&feature| capable.has(feature) == gpu.has(feature)));
    assert!(new.iter().all(|&feature| !capable.has(feature) || gpu.has(feature)));
    assert!(!capable.has(Feature::MeshShader) && !capable.has(Feature::AccelerationStructure));
    Ok(())
}

//! The connection to the Vulkan loader.

use super::validation::ValidationLog;
use crate::error::{bail, error, report};
use crate::gpu::failure::OrCannot;
use crate::gpu::shader::capture::CapturingLoader;
use crate::{Error, Result};
use std::fmt::Display;
use std::sync::Arc;
use vulkano::instance::debug::{DebugUtilsMessenger, ValidationFeatureEnable};
use vulkano::instance::{
    Instance as VkInstance, InstanceCreateFlags, InstanceCreateInfo, InstanceExtensions,
};
use vulkano::{Validated, Version, VulkanError, VulkanLibrary};

const VALIDATION_LAYER: &str = "VK_LAYER_KHRONOS_validation";

pub(crate) struct Instance {
    pub vulkano: Arc<VkInstance>,
    pub log: ValidationLog,
    pub validating: bool,
    pub messenger: Option<DebugUtilsMessenger>,
}

impl Instance {
    /// With `validation` left open, it is on in debug builds where the layer is installed.
    pub fn new(validation: Option<bool>, for_wayland: bool) -> Result<Self> {
        let system = VulkanLibrary::new().map_err(|_| no_driver("the Vulkan loader is missing"))?;
        let library = VulkanLibrary::with_loader(CapturingLoader(system)).map_err(no_driver)?;

        let validating = validation.unwrap_or(cfg!(debug_assertions))
            && (library.layer_properties().or_cannot("list the Vulkan layers")?)
                .any(|layer| layer.name() == VALIDATION_LAYER);
        if validation == Some(true) && !validating {
            report(
                log::Level::Warn,
                "validation is off because its layer is missing. Install the Vulkan SDK, or \
                 vulkan-validationlayers on Debian and Ubuntu",
            );
        }
        let cause = match Self::start(&library, validating, for_wayland) {
            Err(cause) if validating => cause,
            started => return started,
        };
        // The loader lists a layer by its manifest, and finds out only now that its library is
        // gone or too new for the system.
        let plain = Self::start(&library, false, for_wayland)?;
        report(
            log::Level::Warn,
            format_args!(
                "validation is off because its layer fails to load ({cause}). Install the layer \
                 again, or run with VK_LOADER_DEBUG=error to see why"
            ),
        );
        Ok(plain)
    }

    fn start(library: &Arc<VulkanLibrary>, validating: bool, for_wayland: bool) -> Result<Self> {
        let layers = Vec::from_iter(validating.then_some(VALIDATION_LAYER));
        let offered = (library.supported_extensions_with_layers(layers.iter().copied()))
            .or_cannot("list the Vulkan extensions")?;

        // With that extension on, Mesa connects to Wayland, and prints an error if it cannot.
        let has_wayland = ["XDG_RUNTIME_DIR", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"]
            .into_iter()
            .any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()));
        // Every kind of surface, so that a device made with no window can be given one later.
        let extensions = offered.intersection(&InstanceExtensions {
            khr_surface: true,
            khr_xcb_surface: true,
            khr_xlib_surface: true,
            khr_wayland_surface: for_wayland || has_wayland,
            khr_win32_surface: true,
            khr_android_surface: true,
            ext_metal_surface: true,
            ext_debug_utils: true,
            ext_validation_features: validating,
            ..InstanceExtensions::empty()
        });
        let log = ValidationLog::default();
        let messenger = extensions.ext_debug_utils.then(|| log.messenger());
        let synchronisation = ValidationFeatureEnable::SynchronizationValidation;
        let info = InstanceCreateInfo {
            flags: InstanceCreateFlags::ENUMERATE_PORTABILITY,
            engine_name: Some("andesite".into()),
            max_api_version: Some(Version::V1_3),
            enabled_layers: layers.into_iter().map(String::from).collect(),
            enabled_extensions: extensions,
            enabled_validation_features: Vec::from_iter(
                extensions.ext_validation_features.then_some(synchronisation),
            ),
            // This one hears of faults while the instance is created and destroyed.
            debug_utils_messengers: Vec::from_iter(messenger.clone()),
            ..Default::default()
        };
        let vulkano = match VkInstance::new(library.clone(), info) {
            Err(Validated::Error(VulkanError::LayerNotPresent)) if !validating => bail!(
                Other,
                "cannot start Vulkan: a layer fails to load. Unset VK_INSTANCE_LAYERS and \
                 VK_LOADER_LAYERS_ENABLE, or run with VK_LOADER_DEBUG=error to see which"
            ),
            created if validating => created.or_cannot("start Vulkan")?,
            created => created.or_cannot("start Vulkan").map_err(no_driver)?,
        };
        let messenger = messenger.map(|info| DebugUtilsMessenger::new(vulkano.clone(), info));
        let messenger = messenger.transpose().or_cannot("create the debug messenger")?;
        Ok(Self { vulkano, log, validating, messenger })
    }

    /// The host that owns `vulkano` has its own messenger.
    pub fn borrowed(vulkano: Arc<VkInstance>) -> Self {
        let validating = vulkano.enabled_layers().iter().any(|layer| layer == VALIDATION_LAYER);
        Self { vulkano, log: ValidationLog::default(), validating, messenger: None }
    }
}

pub(super) fn no_driver(cause: impl Display) -> Error {
    let fix = if cfg!(target_os = "macos") {
        "Install the Vulkan SDK, which includes MoltenVK"
    } else if cfg!(windows) {
        "Install the current driver from your GPU's maker"
    } else {
        "Install your GPU's Vulkan driver; on Debian and Ubuntu: \
         sudo apt install libvulkan1 mesa-vulkan-drivers"
    };
    error!(NoDriver, "no Vulkan driver was found ({cause}). {fix}")
}

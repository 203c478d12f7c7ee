//! Runs Khronos's validator, which knows every rule of SPIR-V, where it is installed.

use super::spirv::Module;
use crate::Result;
use crate::error::{bail, error};
use crate::gpu::report;
use std::io::Write;
use std::process::{Command, Stdio};

pub(super) fn with_spirv_val(module: &Module) -> Result<()> {
    let Some(complaint) = complaint(module)? else { return Ok(()) };
    if !is_too_old(&complaint, module) {
        bail!(Shader, "the SPIR-V is broken: {complaint}");
    }
    let message = "spirv-val is older than a shader, so only the structure of that is checked";
    report(log::Level::Warn, format_args!("{message}. It says: {complaint}"));
    Ok(())
}

pub(super) fn complaint(module: &Module) -> Result<Option<String>> {
    // The oldest Vulkan that takes this version of SPIR-V, which old validators know too.
    let environment = match module.version >> 8 {
        ..=0x103 => "vulkan1.1",
        0x104 | 0x105 => "vulkan1.2",
        _ => "vulkan1.3",
    };
    // What depends on the device is checked after specialisation, with a better message.
    let child = Command::new("spirv-val")
        .args(["--target-env", environment, "--scalar-block-layout", "--allow-localsizeid", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn();
    let Ok(mut child) = child else {
        let message = "spirv-val is not installed, so only the structure of SPIR-V is checked. \
                       It is in the Vulkan SDK, and in spirv-tools on Debian and Ubuntu";
        report(log::Level::Warn, message);
        return Ok(None);
    };
    if let Some(mut input) = child.stdin.take() {
        // If it stops reading early, its status says why.
        let _ = input.write_all(bytemuck::cast_slice(&module.assemble()));
    }
    let output = child.wait_with_output().map_err(|cause| error!(Io, "spirv-val: {cause}"))?;
    let message = String::from_utf8_lossy(&output.stderr);
    let cause = if message.is_empty() { "spirv-val failed on it" } else { message.trim() };
    Ok((!output.status.success()).then(|| cause.into()))
}

/// Whether it has met an option or a word that it does not know, but that our newer grammar does.
fn is_too_old(complaint: &str, module: &Module) -> bool {
    let is_about_words = complaint.contains("Invalid opcode")
        || complaint.contains("Invalid ") && complaint.contains(" operand: ");
    let is_about_options = ["Unrecognized target env", "Usage: ", "USAGE: "];
    is_about_options.iter().any(|mark| complaint.contains(mark))
        || is_about_words && knows_every_word(module)
}

fn knows_every_word(module: &Module) -> bool {
    use rspirv::binary::{Consumer, ParseAction, parse_words};
    use rspirv::dr;
    struct Ignore;
    impl Consumer for Ignore {
        fn initialize(&mut self) -> ParseAction {
            ParseAction::Continue
        }
        fn finalize(&mut self) -> ParseAction {
            ParseAction::Continue
        }
        fn consume_header(&mut self, _: dr::ModuleHeader) -> ParseAction {
            ParseAction::Continue
        }
        fn consume_instruction(&mut self, _: dr::Instruction) -> ParseAction {
            ParseAction::Continue
        }
    }
    // rspirv misreads these, and `specialise` checks them.
    let mut plain = module.clone();
    plain.globals.retain(|one| one.op != super::spirv::Op::SpecConstantOp);
    parse_words(plain.assemble(), &mut Ignore).is_ok()
}

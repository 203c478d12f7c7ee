//! Describes push constants, with their values.

use super::calls::flags;
use super::{Note, listed};
use crate::gpu::pipeline::Interface;
use crate::gpu::shader::Field;
use vulkano::format::NumericType;

pub(super) fn describe_push(interface: &Interface, bytes: &[u8]) -> Note {
    let (stages, size) = (flags(interface.push_stages), bytes.len());
    let note = Note::new(
        format_args!("Push {size} bytes of constants"),
        "Push constants travel inside the command buffer, so they need no buffer.",
    )
    .call("vkCmdPushConstants", format_args!("stageFlags = {stages}, offset = 0, size = {size}"));
    interface
        .push_fields
        .iter()
        .fold(note, |note, field| note.fact(&field.name, value(field, bytes)))
}

fn value(field: &Field, bytes: &[u8]) -> String {
    let rest = bytes.get(field.offset as usize..).unwrap_or_default();
    let own = &rest[..rest.len().min(field.size as usize)];
    let width = (field.bits as usize / 8).clamp(1, 8);
    let line = |line: &[u8]| {
        let numbers = line.chunks_exact(width).take(field.lanes as usize);
        let numbers = listed(numbers.map(|bytes| number(field.numeric, bytes)));
        if field.lanes > 1 { format!("({numbers})") } else { numbers }
    };
    let lines = Vec::from_iter(own.chunks((field.stride as usize).max(width)).map(line));
    if lines.len() > 1 { format!("[{}]", lines.join(", ")) } else { lines.concat() }
}

fn number(numeric: Option<NumericType>, bytes: &[u8]) -> String {
    let bits = bytes.iter().rfold(0, |all, &byte| all << 8 | u64::from(byte));
    let spare = 64 - 8 * bytes.len();
    let float = match (numeric, bytes.len()) {
        (None, _) => return format!("{bits:#010x}"),
        (Some(NumericType::Uint), _) => return bits.to_string(),
        (Some(NumericType::Int), _) => return ((bits << spare) as i64 >> spare).to_string(),
        (_, 2) => half::f16::from_bits(bits as u16).to_f64(),
        (_, 4) => f32::from_bits(bits as u32).into(),
        _ => f64::from_bits(bits),
    };
    // Five digits are enough to recognise a value. Adding 0 takes the sign off a zero.
    let rounded = format!("{float:.4e}").parse().unwrap_or(float) + 0.0;
    let is_plain = rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs());
    if is_plain { rounded.to_string() } else { format!("{rounded:e}") }
}

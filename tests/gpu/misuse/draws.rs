use super::*;

/// Binds a pipeline and three vertices.
fn triangle(gpu: &Gpu, pass: &mut RenderPass) -> Result<()> {
    pass.bind_pipeline(&gpu.graphics(PLACE, FILL_WHITE).build(gpu)?)?;
    pass.bind_vertex_buffer(0, &gpu.vertices(&[[0f32; 2]; 3]))
}

fn indexed(gpu: &Gpu, pass: &mut RenderPass, indices: &[u16]) -> Result<()> {
    triangle(gpu, pass)?;
    pass.bind_index_buffer(&IndexBuffer::new(gpu, indices)?)
}

#[test]
fn a_draw_with_no_pipeline() {
    misuse("no pipeline is bound. Call `bind_pipeline` first", |_, pass| pass.draw(0..3, 0..1));
}

#[test]
fn a_missing_vertex_buffer() {
    misuse("no vertex buffer is bound to slot 0", |gpu, pass| {
        pass.bind_pipeline(&gpu.graphics(PLACE, FILL_WHITE).build(gpu)?)?;
        pass.draw(0..3, 0..1)
    });
}

#[test]
fn a_vertex_buffer_of_another_type() {
    misuse("with 8 bytes each, but it was given `[f32; 3]`, with 12", |gpu, pass| {
        triangle(gpu, pass)?;
        pass.bind_vertex_buffer(0, &gpu.vertices(&[[0f32; 3]; 4]))?;
        pass.draw(0..3, 0..1)
    });
}

#[test]
fn a_vertex_buffer_without_the_usage() {
    misuse("was not created with `BufferUsage::VERTEX`", |gpu, pass| {
        pass.bind_vertex_buffer(0, &gpu.storage(&[0f32; 6]))
    });
}

#[test]
fn a_slot_past_the_limit() {
    misuse("there is no vertex buffer slot 4294967295", |gpu, pass| {
        pass.bind_vertex_buffer(u32::MAX, &gpu.vertices(&[0f32; 6]))
    });
}

#[test]
fn vertices_out_of_range() {
    misuse("vertices 1..4 are out of range: the vertex buffers hold 3", |gpu, pass| {
        triangle(gpu, pass)?;
        pass.draw(1..4, 0..1)
    });
}

#[test]
fn instances_out_of_range() {
    misuse("instances 0..3 are out of range: the vertex buffers hold 2", |gpu, pass| {
        let builder = gpu.graphics(PLACE, FILL_WHITE);
        let builder = builder.instance_buffer::<[f32; 2]>(&[Format::R32G32_SFLOAT]);
        pass.bind_pipeline(&builder.build(gpu)?)?;
        pass.bind_vertex_buffer(0, &gpu.vertices(&[[0f32; 2]; 2]))?;
        pass.draw(0..3, 0..3)
    });
}

#[test]
fn a_range_that_runs_backwards() {
    let (start, end) = (3, 1);
    misuse("the range of vertices 3..1 runs backwards", |gpu, pass| {
        triangle(gpu, pass)?;
        pass.draw(start..end, 0..1)
    });
}

#[test]
fn a_missing_index_buffer() {
    misuse("no index buffer is bound", |gpu, pass| {
        triangle(gpu, pass)?;
        pass.draw_indexed(0..3, 0, 0..1)
    });
}

#[test]
fn an_index_out_of_range() {
    let message = "the index 3 (with vertex offset 0) is out of range: the vertex buffers hold 3";
    misuse(message, |gpu, pass| {
        indexed(gpu, pass, &[0, 1, 2, 3])?;
        pass.draw_indexed(0..3, 0, 0..1).unwrap();
        pass.draw_indexed(1..4, 0, 0..1)
    });
}

#[test]
fn an_index_that_was_rewritten_out_of_range() {
    misuse("the index 9 (with vertex offset 0) is out of range", |gpu, pass| {
        let indices = IndexBuffer::new(gpu, &[0u32, 1, 2])?;
        triangle(gpu, pass)?;
        pass.bind_index_buffer(&indices)?;
        indices.write(1, &[9])?;
        pass.draw_indexed(0..3, 0, 0..1)
    });
}

#[test]
fn an_offset_that_takes_an_index_below_zero() {
    misuse("the index 0 (with vertex offset -1) is out of range", |gpu, pass| {
        indexed(gpu, pass, &[0, 1, 2])?;
        pass.draw_indexed(0..3, -1, 0..1)
    });
}

#[test]
fn a_restart_index_with_restart_off() {
    misuse("the index 65535 (with vertex offset 0) is out of range", |gpu, pass| {
        indexed(gpu, pass, &[0, 1, u16::RESTART])?;
        pass.draw_indexed(0..3, 0, 0..1)
    });
}

#[test]
fn an_indirect_draw_past_the_index_buffer() {
    misuse("indices 1..4 are out of range: the index buffer has 3", |gpu, pass| {
        indexed(gpu, pass, &[0, 1, 2])?;
        let draws = [0..3, 1..4].map(|range| DrawIndexedIndirectCommand::new(range, 0, 0..1));
        pass.draw_indexed_indirect(&draws)
    });
}

#[test]
fn a_viewport_that_is_no_number() {
    misuse("the viewport [0.0, NaN, 1.0, 1.0] must have a width over 0", |_, pass| {
        pass.set_viewport([0.0, f32::NAN, 1.0, 1.0])
    });
}

#[test]
fn a_depth_range_past_one() {
    misuse("must be 0 to 1, not 0 and 2", |_, pass| pass.set_depth_range(0.0, 2.0));
}

#[test]
fn too_many_workgroups() {
    misuse("[1, 4294967295, 1] workgroups are past this GPU's limit", |gpu, _| {
        gpu.run(&gpu.compute("void main() {}")?, [1, u32::MAX, 1], |_| Ok(()))
    });
}

#[test]
fn a_stencil_test_in_a_frame_with_no_stencil() {
    misuse("no stencil attachment. Build the renderer with `.stencil(true)`", |gpu, pass| {
        pass.bind_pipeline(&gpu.rects().stencil(Stencil::write(1)).build(gpu)?)
    });
}

#[test]
fn a_bundle_for_another_kind_of_pass() {
    misuse("bundle \"marks\": pipeline \"test\": it has a stencil test, but", |gpu, pass| {
        pass.execute(&Bundle::deferred(gpu, "marks", |draws| {
            draws.bind_pipeline(&gpu.rects().stencil(Stencil::write(1)).build(gpu)?)?;
            rect(draws, WHOLE, RED, 0.5)
        })?)
    });
}

#[test]
fn a_pass_s_commands_swapped_into_a_bundle() {
    misuse("were swapped for others", |gpu, _| {
        gpu.pass(clearing(&gpu.target()), |pass| {
            let swap = |draws: &mut DrawCommands| {
                std::mem::swap(draws, pass);
                Ok(())
            };
            Bundle::deferred(gpu, "thief", swap).map(drop)
        })
    });
}

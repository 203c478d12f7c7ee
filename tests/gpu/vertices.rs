//! Topologies, vertex layouts and indices.

use crate::support::*;
use Format::{R32_UINT, R32G32_SFLOAT};
use PrimitiveTopology::*;

const TOP_LEFT: [f32; 2] = [2.0, 2.0];
const TOP_RIGHT: [f32; 2] = [10.0, 2.0];
const BOTTOM_LEFT: [f32; 2] = [2.0, 8.0];
const BOTTOM_RIGHT: [f32; 2] = [10.0, 8.0];
const CORNERS: [[f32; 2]; 4] = [TOP_LEFT, BOTTOM_LEFT, TOP_RIGHT, BOTTOM_RIGHT];
const BOX: [u32; 4] = [2, 2, 8, 6];
/// Would show if it were drawn.
const NEIGHBOUR: [f32; 2] = [16.0, 16.0];

const COLORED: &str = "
    layout(location = 0) in vec2 position;
    layout(location = 1) in vec4 color;
    layout(location = 0) out vec4 tint;
    void main() {
        gl_Position = vec4(position / 8 - 1, 0.5, 1);
        tint = color;
    }";

fn assemble(gpu: &Gpu, topology: PrimitiveTopology, positions: &[[f32; 2]]) -> Result<Pixels> {
    gpu.paint(|pass| {
        pass.bind_pipeline(&gpu.graphics(PLACE, FILL_WHITE).topology(topology).build(gpu)?)?;
        pass.bind_vertex_buffer(0, &gpu.vertices(positions))?;
        pass.draw(0..positions.len() as u32, 0..1)
    })
}

fn features_of(topology: PrimitiveTopology) -> &'static [Feature] {
    match topology {
        TriangleFan => &[Feature::TriangleFans],
        TriangleList | TriangleStrip | LineList | LineStrip => &[],
        _ => &[Feature::GeometryShader],
    }
}

#[test]
fn every_triangle_topology_fills_the_same_box() {
    let gpu = Gpu::new();
    let with_neighbours = |run: &[[f32; 2]]| run.iter().flat_map(|&one| [one, NEIGHBOUR]).collect();
    let list = [0, 1, 2, 2, 1, 3].map(|corner| CORNERS[corner]);
    let cases: [(_, Vec<_>); 5] = [
        (TriangleList, list.into()),
        (TriangleStrip, CORNERS.into()),
        (TriangleFan, vec![TOP_LEFT, BOTTOM_LEFT, BOTTOM_RIGHT, TOP_RIGHT]),
        (TriangleListWithAdjacency, with_neighbours(&list)),
        (TriangleStripWithAdjacency, with_neighbours(&CORNERS)),
    ];
    for (topology, positions) in cases {
        needs(&gpu, features_of(topology), || {
            let picture = assemble(&gpu, topology, &positions)?;
            assert_eq!(picture, Pixels::rects(&[(BOX, WHITE)]), "{topology:?}");
            Ok(())
        });
    }
}

#[test]
fn every_line_topology_joins_its_own_vertices() {
    let gpu = Gpu::new();
    // Along the middle of a row, so that the pixels do not depend on the rule for lines.
    let [a, b, c, d] = [1.25, 4.25, 8.25, 12.25].map(|x| [x, 3.5]);
    for (topology, positions, drawn) in [
        (LineList, &[a, b, c, d][..], [true, false, true]),
        (LineStrip, &[a, b, c, d], [true, true, true]),
        (LineListWithAdjacency, &[a, b, c, d], [false, true, false]),
        (LineStripWithAdjacency, &[a, b, c, d, NEIGHBOUR], [false, true, true]),
    ] {
        needs(&gpu, features_of(topology), || {
            let picture = assemble(&gpu, topology, positions)?;
            assert_eq!([2, 6, 10].map(|x| picture.at(x, 3) == WHITE), drawn, "{topology:?}");
            assert_eq!(
                picture.count(WHITE),
                (0..SIZE).filter(|&x| picture.at(x, 3) == WHITE).count()
            );
            Ok(())
        });
    }
}

#[test]
fn points_are_single_pixels() -> Result<()> {
    let picture = assemble(&Gpu::new(), PointList, &[[1.5, 2.5], [9.5, 4.5]])?;
    assert_eq!(picture, Pixels::rects(&[([1, 2, 1, 1], WHITE), ([9, 4, 1, 1], WHITE)]));
    Ok(())
}

fn two_boxes(gpu: &Gpu) -> Buffer<[f32; 2]> {
    gpu.vertices(&[CORNERS, CORNERS.map(|[x, y]| [x + 4.0, y + 7.0])].concat())
}

const SECOND_BOX: [u32; 4] = [6, 9, 8, 6];

fn restart<I: Index + From<u8>>(gpu: &Gpu) -> Result<Pixels> {
    let strips = gpu.graphics(PLACE, FILL_WHITE).topology(TriangleStrip).primitive_restart(true);
    let mut indices = Vec::from_iter((0..8).map(I::from));
    indices.insert(4, I::RESTART);
    gpu.paint(|pass| {
        pass.bind_pipeline(&strips.build(gpu)?)?;
        pass.bind_vertex_buffer(0, &two_boxes(gpu))?;
        pass.bind_index_buffer(&IndexBuffer::new(gpu, &indices)?)?;
        pass.draw_indexed(0..9, 0, 0..1)
    })
}

#[test]
fn primitive_restart_splits_a_strip_with_either_index_width() -> Result<()> {
    let gpu = Gpu::new();
    let wanted = Pixels::rects(&[(BOX, WHITE), (SECOND_BOX, WHITE)]);
    assert_eq!(restart::<u16>(&gpu)?, wanted);
    assert_eq!(restart::<u32>(&gpu)?, wanted);
    Ok(())
}

#[test]
fn indices_reach_past_16_bits_and_take_a_range_and_an_offset() -> Result<()> {
    let gpu = Gpu::new();
    let mut positions = vec![NEIGHBOUR; 70_000];
    positions.extend(CORNERS);
    let (positions, pipeline) =
        (gpu.vertices(&positions), gpu.graphics(PLACE, FILL_WHITE).build(&gpu)?);
    let wide = IndexBuffer::new(&gpu, &[0u32, 1, 2, 2, 1, 3].map(|index| index + 70_000))?;
    let narrow = IndexBuffer::new(&gpu, &[9u16, 9, 9, 0, 1, 2, 2, 1, 3])?;
    for is_wide in [true, false] {
        let picture = gpu.paint(|pass| {
            pass.bind_pipeline(&pipeline)?;
            pass.bind_vertex_buffer(0, &positions)?;
            if is_wide {
                pass.bind_index_buffer(&wide)?;
                pass.draw_indexed(0..6, 0, 0..1)
            } else {
                pass.bind_index_buffer(&narrow)?;
                pass.draw_indexed(3..9, 70_000, 0..1)
            }
        })?;
        assert_eq!(picture, Pixels::rects(&[(BOX, WHITE)]));
    }
    assert_eq!(narrow.read()?, [9, 9, 9, 0, 1, 2, 2, 1, 3]);
    Ok(())
}

#[test]
fn indirect_draws_give_one_picture_with_and_without_the_feature() -> Result<()> {
    for missing in [&[][..], &[Feature::MultiDrawIndirect]] {
        let gpu = Gpu::without(missing);
        let picture = gpu.paint(|pass| {
            pass.bind_pipeline(&gpu.graphics(PLACE, FILL_WHITE).build(&gpu)?)?;
            pass.bind_vertex_buffer(0, &two_boxes(&gpu))?;
            pass.bind_index_buffer(&IndexBuffer::new(&gpu, &[0u16, 1, 2, 2, 1, 3])?)?;
            let draws = [0, 4].map(|offset| DrawIndexedIndirectCommand::new(0..6, offset, 0..1));
            pass.draw_indexed_indirect(&draws)
        })?;
        assert_eq!(picture, Pixels::rects(&[(BOX, WHITE), (SECOND_BOX, WHITE)]));
        if missing.is_empty() {
            offers(&gpu, Feature::MultiDrawIndirect);
        }
    }
    Ok(())
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Vertex {
    position: [f32; 2],
    color: Rgba,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Shuffled {
    color: Rgba,
    unused: u32,
    position: [f32; 2],
}

#[test]
fn inferred_interleaved_explicit_and_separate_layouts_agree() -> Result<()> {
    let gpu = Gpu::new();
    let base = gpu.graphics(COLORED, TINT).topology(TriangleStrip);
    let check = |builder: GraphicsPipelineBuilder, bind: &dyn Fn(&mut RenderPass) -> Result<()>| {
        let picture = gpu.paint(|pass| {
            pass.bind_pipeline(&builder.build(&gpu)?)?;
            bind(pass)?;
            pass.draw(0..4, 0..1)
        });
        picture.map(|picture| assert_eq!(picture, Pixels::rects(&[(BOX, GREEN)]), "{builder:?}"))
    };

    let plain = gpu.vertices(&CORNERS.map(|[x, y]| [x, y, 0.0, 1.0, 0.0, 1.0]));
    check(base.clone(), &|pass| pass.bind_vertex_buffer(0, &plain))?;

    let interleaved = gpu.vertices(&CORNERS.map(|position| Vertex { position, color: GREEN }));
    let builder = base.clone().vertex_buffer::<Vertex>(&[R32G32_SFLOAT, RGBA8]);
    check(builder, &|pass| pass.bind_vertex_buffer(0, &interleaved))?;

    let shuffled = CORNERS.map(|position| Shuffled { color: GREEN, unused: 7, position });
    let layout = VertexLayout::per_vertex::<Shuffled>()
        .attribute(0, R32G32_SFLOAT, std::mem::offset_of!(Shuffled, position))
        .attribute(1, RGBA8, std::mem::offset_of!(Shuffled, color));
    let builder = base.clone().vertex_layout(layout);
    check(builder, &|pass| pass.bind_vertex_buffer(0, &Buffer::transient(&gpu, &shuffled)?))?;

    let builder = base.vertex_buffer::<[f32; 2]>(&[R32G32_SFLOAT]).vertex_buffer::<Rgba>(&[RGBA8]);
    check(builder, &|pass| {
        pass.bind_vertex_buffer(0, &gpu.vertices(&CORNERS))?;
        pass.bind_vertex_buffer(1, &gpu.vertices(&[RED, GREEN, GREEN, GREEN, GREEN]).slice(1..)?)
    })
}

#[test]
fn instances_take_their_own_attributes_and_matrices() -> Result<()> {
    let gpu = Gpu::new();
    let vertex = "
        layout(location = 0) in vec2 position;
        layout(location = 1) in mat2 scale;
        layout(location = 3) in uint channel;
        layout(location = 0) out vec4 tint;
        void main() {
            gl_Position = vec4(scale * position / 8 - 1, 0.5, 1);
            tint = vec4(channel == 0, channel == 1, channel == 2, 1);
        }";
    let builder = (gpu.graphics(vertex, TINT).topology(TriangleStrip))
        .vertex_buffer::<[f32; 2]>(&[R32G32_SFLOAT])
        .instance_buffer::<[f32; 4]>(&[R32G32_SFLOAT; 2])
        .instance_buffer::<u32>(&[R32_UINT]);
    let picture = gpu.paint(|pass| {
        pass.bind_pipeline(&builder.build(&gpu)?)?;
        pass.bind_vertex_buffer(0, &gpu.vertices(&CORNERS))?;
        pass.bind_vertex_buffer(1, &gpu.vertices(&[1.5f32, 1.0, 0.5].map(|s| [s, 0.0, 0.0, s])))?;
        pass.bind_vertex_buffer(2, &gpu.vertices(&[0u32, 1, 2]))?;
        pass.draw(0..4, 1..3)
    })?;
    assert_eq!(picture, Pixels::rects(&[(BOX, GREEN), ([1, 1, 4, 3], BLUE)]));
    Ok(())
}

#[test]
fn empty_draws_draw_nothing() -> Result<()> {
    let gpu = Gpu::new();
    let picture = gpu.paint(|pass| {
        pass.bind_pipeline(&gpu.graphics(PLACE, FILL_WHITE).build(&gpu)?)?;
        pass.bind_vertex_buffer(0, &gpu.vertices(&CORNERS))?;
        pass.draw(0..3, 0..0)?;
        pass.bind_vertex_buffer(0, &gpu.vertices(&CORNERS).slice(4..)?)?;
        pass.draw(0..0, 0..1)?;
        pass.bind_index_buffer(&IndexBuffer::<u16>::new(&gpu, &[])?)?;
        pass.draw_indexed(0..0, 0, 0..1)?;
        pass.draw_indexed_indirect(&[])
    })?;
    assert_eq!(picture, Pixels::all(CLEAR));
    Ok(())
}

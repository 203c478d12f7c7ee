//! andesite, through its public API only.

mod lit;

use andesite::{
    app::App,
    asset::{self, LoadOptions, Material, Mesh, Texture, TextureMap, Wrap},
    engine::{Engine, Frame, Model, ToneMapping},
    gpu::{Buffer, BufferUsage, CommandBuffer, CullMode, GraphicsPipeline, IndexBuffer, Shader},
    renderer::Renderer,
    scene::{Camera, Color},
};
use glam::{Mat4, Vec3, vec3};
use harness::{
    Result,
    clock::Clock,
    lit::LitScene,
    scene::{self, EYE, FAR, FOV, HEIGHT, NEAR, PushConstants, Scene, TEXTURE_SIZE, WIDTH},
    spirv,
    worker::{self, Contender},
};
use lit::{Lit, Variant};

struct Andesite {
    engine: Engine,
    drawing: Drawing,
}

enum Drawing {
    /// The naive loop: `frame.draw` for each object, in shuffled order. Each has its handle.
    Models(Vec<Model>),
    /// A user's pipeline, with the shaders and draws of the vulkano contender.
    Custom {
        pipeline: GraphicsPipeline,
        positions: Buffer<[f32; 3]>,
        indices: IndexBuffer<u32>,
        draws: Vec<scene::Draw>,
    },
}

impl Andesite {
    fn new(scene: &Scene, custom: bool) -> Result<Self> {
        let mut engine = Engine::new(Renderer::builder().samples(1).offscreen(WIDTH, HEIGHT)?);
        engine.settings_mut().background = Color::BLACK;
        engine.settings_mut().tone_mapping = ToneMapping::None;
        let drawing = if custom {
            Drawing::custom(&engine, scene)?
        } else {
            Drawing::models(&engine, scene)?
        };
        Ok(Self { engine, drawing })
    }
}

impl Drawing {
    fn models(engine: &Engine, scene: &Scene) -> Result<Self> {
        let mut textures = Vec::new();
        for levels in &scene.textures {
            let texels = &levels.as_chunks().0[..(TEXTURE_SIZE * TEXTURE_SIZE) as usize];
            let texture = Texture::new(TEXTURE_SIZE, TEXTURE_SIZE, texels)?;
            textures.push(TextureMap::new(&texture).wrap(Wrap::Clamp, Wrap::Clamp));
        }
        let mut models = Vec::new();
        for model in &scene.models {
            let (source, look) = (&scene.meshes[model.mesh], &scene.materials[model.material]);
            let mut mesh = Mesh::new(source.positions.clone()).with_indices(source.indices.clone());
            let mut material = Material::new().base_color(look.color).unlit();
            if let Some(texture) = look.texture {
                mesh = mesh.with_uvs(source.uvs.clone());
                material = material.base_color_texture(textures[texture].clone());
            }
            models.push(engine.add_model((mesh, material))?);
        }
        Ok(Self::Models(
            scene.objects.iter().map(|&model| models[model as usize].clone()).collect(),
        ))
    }

    fn custom(engine: &Engine, scene: &Scene) -> Result<Self> {
        let device = engine.device();
        let (mesh, ranges) = scene.merged_meshes();
        Ok(Self::Custom {
            pipeline: GraphicsPipeline::builder("objects")
                .shader(&Shader::from_embedded_spirv(device, spirv!("object.vert"))?)
                .shader(&Shader::from_embedded_spirv(device, spirv!("color.frag"))?)
                .cull_mode(CullMode::Back)
                .build(device)?,
            positions: Buffer::new(device, BufferUsage::VERTEX, &mesh.positions)?,
            indices: IndexBuffer::new(device, &mesh.indices)?,
            draws: scene.sorted_draws(&ranges),
        })
    }

    fn draw(&self, frame: &mut Frame, scene: &Scene, clock: &mut Clock) -> Result {
        match self {
            Self::Models(models) => {
                let camera = Camera::look_at(EYE, Vec3::ZERO).with_fov(FOV);
                frame.set_camera(&camera.with_near(NEAR).with_far(FAR));
                clock.first_draw();
                for (model, &transform) in models.iter().zip(&scene.transforms) {
                    frame.draw(model, transform);
                }
            }
            Self::Custom { pipeline, positions, indices, draws } => {
                let view_projection = scene::view_projection();
                let mut pass = frame.render_pass([0.0, 0.0, 0.0, 1.0])?;
                pass.bind_pipeline(pipeline)?;
                pass.bind_vertex_buffer(0, positions)?;
                pass.bind_index_buffer(indices)?;
                clock.first_draw();
                for draw in draws {
                    let to_clip = view_projection * scene.transforms[draw.object];
                    pass.push_constants(&PushConstants { to_clip, color: draw.color })?;
                    pass.draw_indexed(draw.range.indices.clone(), draw.range.first_vertex, 0..1)?;
                }
            }
        }
        Ok(())
    }
}

impl Contender for Andesite {
    fn device_name(&self) -> String {
        self.engine.device().name().to_owned()
    }

    fn frame(&mut self, scene: &Scene, clock: &mut Clock) -> Result {
        let mut frame = self.engine.frame()?;
        self.drawing.draw(&mut frame, scene, clock)?;
        frame.finish()?;
        clock.submitted();
        wait(&self.engine)
    }

    fn picture(&mut self, scene: &Scene) -> Result<Vec<u8>> {
        let mut frame = self.engine.frame()?;
        self.drawing.draw(&mut frame, scene, &mut Clock::default())?;
        Ok(frame.capture()?.pixels().as_flattened().to_vec())
    }
}

/// Waits for the GPU. `wait_idle` would also empty the pools that a frame loop keeps.
fn wait(engine: &Engine) -> Result {
    Ok(CommandBuffer::new(engine.device()).submit()?.wait()?)
}

/// The cube example with all its defaults, until its first frame is done.
fn start() -> Result {
    let app = App::builder("Cube").size(WIDTH, HEIGHT).build()?;
    let cube = app.engine().add_model(Mesh::cube())?;
    let camera = Camera::look_at(vec3(2.0, 1.5, 3.0), Vec3::ZERO);
    Ok(app.run(move |frame, _| {
        if frame.stats().presented {
            frame.device().wait_idle()?;
            worker::report_first_frame();
        }
        frame.set_camera(&camera);
        frame.draw(&cube, Mat4::IDENTITY);
        Ok(())
    })?)
}

/// Loads a model and waits until it is on the GPU, mipmaps included.
fn upload(path: &str) -> Result {
    let engine = Engine::headless(WIDTH, HEIGHT)?;
    let load = || {
        let model = engine.load_model(path)?;
        engine.device().wait_idle()?;
        Ok(model)
    };
    worker::report_load(load, |model| model.triangles() as usize)
}

fn serve_lit(case: &str, variant: Variant) -> Result {
    worker::serve(case, |scene| Lit::new(scene, variant))
}

fn main() -> Result {
    match worker::arguments().iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["load", path] => worker::report_load(
            || Ok(asset::load(path, &LoadOptions::new())?),
            |model| model.primitives().map(|primitive| primitive.mesh().triangle_count()).sum(),
        ),
        ["upload", path] => upload(path),
        ["start"] => start(),
        [case] if LitScene::CASES.contains(&case) => serve_lit(case, Variant::Plain),
        [case, "kept"] => serve_lit(case, Variant::Kept),
        [case, "no_lod"] => serve_lit(case, Variant::NoLod),
        [case] => worker::serve(case, |scene| Andesite::new(scene, case == "custom")),
        _ => {
            Err("usage: with-andesite CASE [kept | no_lod] | start | load FILE | upload FILE"
                .into())
        }
    }
}

//! Any call at any time, with arguments that are mostly but not always right.

use super::modern::Extras;
use super::world::{Shaders, World, keep, part_of};
use super::*;
use std::cell::RefCell;
use std::collections::BTreeMap;

/// How often each kind of call failed and succeeded.
#[derive(Default)]
pub struct Tally(RefCell<BTreeMap<&'static str, [u32; 2]>>);

impl Tally {
    pub fn note<T>(&self, call: &'static str, result: Result<T>) -> Option<T> {
        if let Err(error) = &result {
            let is_refusal = matches!(error.kind(), ErrorKind::Misuse | ErrorKind::Unsupported);
            assert!(is_refusal, "{call}: {error}");
        }
        self.0.borrow_mut().entry(call).or_default()[usize::from(result.is_ok())] += 1;
        result.ok()
    }
}

pub struct Player<'a> {
    pub gpu: &'a Gpu,
    shaders: &'a Shaders,
    pub extras: &'a Extras,
    pub tally: &'a Tally,
    pub dice: &'a Dice,
    pub world: World,
}

#[test]
fn any_sequence_of_calls_is_valid_or_refused() {
    let gpu = &Gpu::new();
    let (shaders, extras, tally) = (&Shaders::new(gpu), &Extras::new(gpu), &Tally::default());
    for_each_seed(gpu, 0..20, |dice| {
        let mut player =
            Player { gpu, shaders, extras, tally, dice: &dice, world: World::new(gpu)? };
        let mut renderer = gpu.renderer();
        (0..12).try_for_each(|_| player.frame(&mut renderer))
    });
    // The test would prove little if the dice never got a call through, or never got one wrong.
    let tally = tally.0.borrow();
    let basic = ["draw", "draw indexed", "dispatch", "execute", "pass", "subpass", "copy", "blit"];
    let modern = ["from buffers", "dynamic state", "query", "clear", "region", "extra dispatch"];
    let builds = gpu.has(Feature::AccelerationStructure).then_some("build");
    for call in basic.into_iter().chain(modern).chain(builds) {
        assert!(tally[call].iter().all(|&count| count >= 5), "{call}: {tally:?}");
    }
}

/// The one misuse that shows only when commands are submitted.
fn unless_unbuilt<T>(result: Result<T>) -> Result<()> {
    match result {
        Err(error) if !error.to_string().contains("is used before it is built") => Err(error),
        _ => Ok(()),
    }
}

impl Player<'_> {
    fn frame(&mut self, renderer: &mut Renderer) -> Result<()> {
        let dice = self.dice;
        renderer.resize(dice.mostly([SIZE; 2], &[[1, 1], [0, 0], [32, 32]]));
        renderer.set_samples(dice.mostly(1, &[4]));
        renderer.set_frames_in_flight(dice.index(4));
        let mut frame = renderer.frame()?;
        if dice.one_in(4) {
            keep(dice, &mut self.world.colors, frame.color());
            keep(dice, &mut self.world.depths, frame.depth()?);
        }
        let mut aside = CommandBuffer::new(self.gpu);
        for _ in 0..dice.below(40) {
            match dice.below(12) {
                0..=2 => self.create(),
                3 => self.draws_in(&mut frame.resume_render_pass()?),
                4 => self.command(&mut aside),
                5 if dice.one_in(3) => {
                    let full = std::mem::replace(&mut aside, CommandBuffer::new(self.gpu));
                    unless_unbuilt(full.submit())?;
                }
                _ => self.command(&mut frame),
            }
        }
        match dice.below(5) {
            0 => drop(frame),
            1 => unless_unbuilt(frame.capture())?,
            2 => unless_unbuilt(frame.explain().map(|account| account.to_html()))?,
            _ => unless_unbuilt(frame.finish())?,
        }
        unless_unbuilt(aside.submit())?;
        Ok(())
    }

    fn create(&mut self) {
        let (gpu, dice, tally) = (self.gpu, self.dice, self.tally);
        let result = match dice.below(10) {
            0..=2 => self.world.add_image(gpu, dice),
            3 => self.world.add_buffer(gpu, dice),
            4 => self.world.add_sampler(gpu, dice),
            5 => {
                let indices = [(); 6].map(|()| dice.mostly(dice.below(3) as u16, &[9, u16::MAX]));
                let new = match dice.one_in(3) {
                    true => Buffer::new(gpu, BufferUsage::INDEX, &indices)
                        .and_then(|all| IndexBuffer::from_buffer(&all.slice(dice.index(2) * 3..)?)),
                    false => IndexBuffer::new(gpu, &indices),
                };
                new.map(|new| keep(dice, &mut self.world.indices, new))
            }
            6 => Bundle::deferred(gpu, "random", |draws| {
                self.draws(draws);
                Ok(())
            })
            .map(|new| keep(dice, &mut self.world.bundles, new)),
            _ => (self.shaders.pipeline(gpu, dice))
                .map(|new| keep(dice, &mut self.world.pipelines, new)),
        };
        tally.note("create", result);
    }

    fn command(&mut self, commands: &mut CommandBuffer) {
        let (dice, tally) = (self.dice, self.tally);
        match dice.below(11) {
            8 => tally.note("region", self.transfer_region(commands)),
            9 => tally.note("build", self.build_structure(commands)),
            10 => tally.note("extra dispatch", self.dispatch_extra(commands)),
            0..=2 => {
                let pass = self.pass_info().and_then(|info| commands.begin_render_pass(info));
                tally.note("pass", pass).map(|mut pass| self.draws_in(&mut pass))
            }
            3 => tally.note("dispatch", self.dispatch(&mut commands.begin_compute("random"))),
            _ => tally.note("transfer", self.transfer(commands)),
        };
    }

    fn transfer(&self, commands: &mut CommandBuffer) -> Result<()> {
        let Self { world, dice, tally, .. } = self;
        let (image, buffer) = (world.image(dice)?, world.buffer(dice)?);
        let corner = || [dice.below(20), dice.below(20)];
        match dice.below(11) {
            0 => _ = tally.note("copy", commands.copy_image(&image, &world.image(dice)?)),
            1 => {
                let blit = commands.blit_image(&image, &world.image(dice)?, dice.pick(Filter::ALL));
                tally.note("blit", blit);
            }
            2 => commands.generate_mipmaps(&image)?,
            3 => drop(commands.read_image_region::<u8>(&image, corner(), [1, 1])?),
            4 => drop(commands.read_buffer(&buffer)?),
            5 => commands.copy_buffer(&buffer, &world.buffer(dice)?)?,
            6 => commands.write_buffer(&buffer, dice.index(20), &[1.0])?,
            7 => buffer.write(dice.index(20), &[2.0])?,
            8 => {
                image.write_region(corner(), [1, 1], &vec![1u8; image.format().size() as usize])?
            }
            9 => image.update_mipmaps()?,
            _ => dice.pick(&world.indices).write(dice.index(7), &[dice.mostly(0, &[60_000])])?,
        }
        Ok(())
    }

    fn pass_info(&self) -> Result<RenderPassInfo> {
        let Self { world, dice, .. } = self;
        let attach = |image: &Image| {
            let attachment = match dice.below(4) {
                0 => Attachment::dont_care(image),
                1 if image.format().has_depth() => {
                    Attachment::clear_depth(image, dice.mostly(1.0, &[2.0]))
                }
                1 => Attachment::clear(image, [0.5; 4]),
                2 if image.format().has_depth() || dice.one_in(20) => Attachment::read_only(image),
                _ => Attachment::load(image),
            };
            if dice.one_in(4) { attachment.discard() } else { attachment }
        };
        let mut info = match dice.below(12) {
            0 => RenderPassInfo::without_attachments("random", self.gpu, [dice.below(9), 4]),
            1 => RenderPassInfo::new("random").multiview(),
            _ => RenderPassInfo::new("random"),
        };
        let mut colors = Vec::new();
        for _ in 0..dice.pick(&[0, 1, 1, 1, 2, 2, 3]) {
            let image = part_of(dice, dice.pick(&world.colors))?;
            info = info.color(match image.samples() > 1 && !dice.one_in(3) {
                true => attach(&image).resolve(&dice.pick(&world.colors)),
                false => attach(&image),
            });
            colors.push(image);
        }
        let depth = dice.one_in(3).then(|| part_of(dice, dice.pick(&world.depths))).transpose()?;
        info = depth.iter().fold(info, |info, depth| info.depth(attach(depth)));
        for _ in 0..dice.pick(&[0, 0, 1, 2, 3]) {
            let roles =
                colors.iter().chain(&depth).fold(Subpass::new(), |subpass, image| {
                    match dice.below(6) {
                        0 => subpass,
                        1 | 2 => subpass.input(image),
                        _ if image.format().has_depth() => subpass.depth(image),
                        _ => subpass.color(image),
                    }
                });
            info = info.subpass(roles);
        }
        Ok(info)
    }

    fn draws_in(&mut self, pass: &mut RenderPass) {
        let (dice, tally) = (self.dice, self.tally);
        for _ in 0..dice.below(6) {
            match dice.below(10) {
                8 | 9 => self.query_or_clear(pass),
                0 | 1 => _ = tally.note("subpass", pass.next_subpass()),
                2 => _ = tally.note("execute", pass.execute(&dice.pick(&self.world.bundles))),
                3 => {
                    let bundle = Bundle::record(&pass.layout(), "random", |draws| {
                        self.draws(draws);
                        Ok(())
                    });
                    let bundle = tally.note("bundle", bundle);
                    bundle.into_iter().for_each(|new| keep(dice, &mut self.world.bundles, new));
                }
                _ => self.draws(pass),
            }
        }
    }

    fn draws(&self, draws: &mut DrawCommands) {
        let Self { world, dice, tally, .. } = self;
        let range = |usual| dice.mostly(usual, &[0..0, 1..7, 0..2, Range { start: 3, end: 1 }]);
        let length = || dice.mostly(8.0, &[0.0, -8.0, 1e9, f32::NAN]);
        for _ in 0..1 + dice.below(2) {
            for setting in (0..10).filter(|_| !dice.one_in(6)) {
                let result = match setting {
                    0 => draws.bind_pipeline(&dice.pick(&world.pipelines)),
                    1 => world.buffer(dice).and_then(|buffer| draws.bind((0, 0), &buffer)),
                    2 => world.image(dice).and_then(|image| draws.bind((0, 1), &image)),
                    3 => {
                        draws.bind((0, 1), (&dice.pick(&world.colors), &dice.pick(&world.samplers)))
                    }
                    4 => draws.push_constants(&[0f32; 4]),
                    5 => world
                        .buffer(dice)
                        .and_then(|b| draws.bind_vertex_buffer(dice.mostly(0, &[1]), &b)),
                    6 => draws.bind_index_buffer(&dice.pick(&world.indices)),
                    7 => draws.set_viewport([length(), length(), length(), length()]),
                    9 => {
                        self.set_dynamic_state(draws);
                        Ok(())
                    }
                    _ => draws.set_scissor([(); 4].map(|()| dice.mostly(9, &[0, u32::MAX]))),
                };
                tally.note("set", result);
            }
            let offset = dice.mostly(0, &[-1, 1, i32::MAX, i32::MIN]);
            let indirect = |_| DrawIndexedIndirectCommand::new(range(0..3), offset, range(0..1));
            match dice.below(4) {
                3 => tally.note("from buffers", self.draw_from_buffers(draws)),
                0 => tally.note("draw", draws.draw(range(0..3), range(0..1))),
                1 => {
                    tally.note("draw indexed", draws.draw_indexed(range(0..3), offset, range(0..1)))
                }
                _ => {
                    let list = Vec::from_iter((0..dice.below(4)).map(indirect));
                    tally.note("draw indirect", draws.draw_indexed_indirect(&list))
                }
            };
        }
    }

    fn dispatch(&self, pass: &mut ComputePass) -> Result<()> {
        let Self { world, dice, tally, .. } = self;
        pass.bind_pipeline(&dice.pick(&self.shaders.compute))?;
        for _ in 0..2 {
            tally.note("set", pass.bind((0, 0), &world.buffer(dice)?));
            tally.note("set", pass.bind((0, 1), &world.image(dice)?));
            tally.note("set", pass.push_constants(&[0f32; 4]));
        }
        (0..=dice.below(2)).try_for_each(|_| pass.dispatch([dice.mostly(1, &[0, u32::MAX]), 1, 1]))
    }
}

//! Correct calls in a random order give what the same calls give on plain vectors.

use super::*;

const LEN: usize = 128;
/// Slices for shaders start at multiples of this, which suits every GPU's alignment.
const HALF: usize = LEN / 2;

type Vectors = [Vec<u32>; 3];
type Effect = Box<dyn Fn(&mut Vectors)>;

#[test]
fn buffers_agree_with_a_model() -> Result<()> {
    let gpu = Gpu::new();
    let mix = gpu.compute(
        "layout(local_size_x = 64) in;
        layout(binding = 0) readonly buffer From { uint from[]; };
        layout(binding = 1) buffer To { uint to[]; };
        void main() {
            uint i = gl_LocalInvocationIndex;
            to[i] = to[i] * 3 + from[63 - i];
        }",
    )?;
    for_each_seed(&gpu, 0..20, |dice| {
        let mut model: Vectors = [1, 2, 3].map(|value| vec![value; LEN]);
        let buffers = model.clone().map(|values| gpu.storage(&values));
        let mut expected = Vec::new();
        for _ in 0..8 {
            let mut commands = CommandBuffer::new(&gpu);
            // Direct writes change the model at once, and recorded calls only at submit.
            let mut effects: Vec<Effect> = Vec::new();
            for _ in 0..dice.below(16) {
                let [a, b] = [(); 2].map(|()| dice.index(3));
                let len = 1 + dice.index(HALF);
                let [from, to] = [(); 2].map(|()| dice.index(LEN - len + 1));
                let values = Vec::from_iter((0..len).map(|_| dice.below(1000)));
                match dice.below(4) {
                    0 => {
                        buffers[b].write(to, &values)?;
                        model[b][to..to + len].copy_from_slice(&values);
                    }
                    1 => {
                        commands.write_buffer(&buffers[b], to, &values)?;
                        effects
                            .push(Box::new(move |m| m[b][to..to + len].copy_from_slice(&values)));
                    }
                    2 => {
                        let (source, target) =
                            (buffers[a].slice(from..from + len)?, buffers[b].slice(to..to + len)?);
                        let overlaps = a == b && from.abs_diff(to) < len;
                        assert_eq!(commands.copy_buffer(&source, &target).is_err(), overlaps);
                        effects.extend((!overlaps).then(|| -> Effect {
                            Box::new(move |m| {
                                let copied = m[a][from..from + len].to_vec();
                                m[b][to..to + len].copy_from_slice(&copied);
                            })
                        }));
                    }
                    _ => {
                        let [from, to] = [from % 2 * HALF, to % 2 * HALF];
                        let mut pass = commands.begin_compute("mix");
                        pass.bind_pipeline(&mix)?;
                        pass.bind("from", &buffers[a].slice(from..from + HALF)?)?;
                        pass.bind("to", &buffers[b].slice(to..to + HALF)?)?;
                        let overlaps = (a, from) == (b, to);
                        assert_eq!(pass.dispatch([1; 3]).is_err(), overlaps);
                        effects.extend((!overlaps).then(|| -> Effect {
                            Box::new(move |m| {
                                for i in 0..HALF {
                                    let term = m[a][from + HALF - 1 - i];
                                    m[b][to + i] = m[b][to + i].wrapping_mul(3).wrapping_add(term);
                                }
                            })
                        }));
                    }
                }
            }
            let which = dice.index(3);
            let readback = commands.read_buffer(&buffers[which])?;
            if !dice.one_in(4) {
                commands.submit()?;
                effects.iter().for_each(|effect| effect(&mut model));
                expected.push((readback, model[which].clone()));
            }
        }
        for (readback, values) in expected {
            assert_eq!(readback.wait()?, values);
        }
        assert_eq!([buffers[0].read()?, buffers[1].read()?, buffers[2].read()?], model);
        Ok(())
    });
    Ok(())
}

//! Indices that are out of range.

use super::*;

const FAR: [u32; 4] = [4, 0x1000_0000, 0x8000_0000, u32::MAX];
const INDEX: &str = "layout(push_constant) uniform P { uint i; uint pushed[3]; };";

#[test]
fn an_index_past_a_fixed_length_means_the_last_element() -> Result<()> {
    let source = format!(
        "{INDEX}
        shared uint tile[4];
        uint own[2][2];
        const uint TABLE[3] = {{ 7, 8, 9 }};
        void put(inout uint values[4], uint value) {{ values[i] = value; }}
        void main() {{
            uint local[4] = {{ 0, 0, 0, 0 }};
            uvec4 vector = uvec4(1, 2, 3, 4);
            mat2 matrix = mat2(5, 6, 7, 8);
            put(local, 11);
            tile[i] = 12;
            own[i][i] = 13;
            vector[i] += 10;
            o[0] = local[3]; o[1] = tile[3]; o[2] = own[1][1]; o[3] = vector.w; o[4] = TABLE[i];
            o[5] = uint(matrix[i][i]); o[6] = pushed[i]; o[7] = (vector.xyz * 2)[i];
        }}"
    );
    let gpu = Gpu::new();
    for index in FAR {
        let found = computed(&gpu, &source, |pass| pass.push_constants(&[index, 21, 22, 23]))?;
        assert_eq!(found, [11, 12, 13, 14, 9, 8, 23, 6]);
    }
    Ok(())
}

#[test]
fn indices_of_other_widths_are_bounded_too() {
    let gpu = Gpu::new();
    for (feature, kind) in [(Feature::ShaderInt16, "int16_t"), (Feature::ShaderInt8, "int8_t")] {
        let source = format!(
            "#extension GL_EXT_shader_explicit_arithmetic_types : require\n\n{INDEX}
            void main() {{ uint a[3] = {{ 1, 2, 3 }}; o[0] = a[{kind}(i)]; o[1] = a[-{kind}(i)]; }}"
        );
        needs(&gpu, &[feature], || {
            assert_eq!(computed(&gpu, &source, |pass| pass.push_constants(&[1u32; 4]))?, [2, 3]);
            Ok(())
        });
    }
}

#[test]
fn past_the_bound_slice_reads_are_zero_and_writes_are_lost() -> Result<()> {
    let source = format!(
        "{INDEX}
        layout(binding = 1) buffer Data {{ uint head; uint data[]; }};
        void main() {{
            o[0] = data[i];
            data[i] = 1;
            o[1] = atomicAdd(data[i], 1);
            for (uint k = 0; k < 100; k++) data[k] += 1;
        }}"
    );
    for gpu in both_gpus() {
        // The shortest slice has no elements at all.
        for (length, index) in [(4, 3), (4, 100), (4, 0x1000_0000), (1, 0)] {
            let whole = gpu.storage(&[5u32; 256]);
            let found = computed(&gpu, &source, |pass| {
                pass.push_constants(&[index, 0, 0, 0u32])?;
                pass.bind("Data", &whole.slice(64..64 + length)?)
            })?;
            let wanted =
                Vec::from_iter((0..256).map(|at| 5 + u32::from((65..64 + length).contains(&at))));
            assert_eq!((found, whole.read()?), ([0, 0], wanted), "{length} and {index}");
        }
    }
    Ok(())
}

#[test]
fn a_uniform_array_never_shows_what_lies_after_the_slice() -> Result<()> {
    let source = format!(
        "{INDEX} layout(binding = 1) uniform U {{ uvec4 u[2]; }}; void main() {{ o[0] = u[i].x; }}"
    );
    for gpu in both_gpus() {
        let whole =
            Buffer::new(&gpu, BufferUsage::UNIFORM, &Vec::from_iter((0..64u32).map(|n| [n; 4])))?;
        let [found] = computed(&gpu, &source, |pass| {
            pass.push_constants(&[5u32; 4]).and_then(|()| pass.bind("u", &whole.slice(0..2)?))
        })?;
        assert!(found < 2, "it read element {found}");
    }
    Ok(())
}

#[test]
fn a_constant_that_shortens_an_array_takes_its_indices_along() -> Result<()> {
    let source = "
        layout(constant_id = 0) const uint N = 4;
        shared uint a[N];
        void main() { a[0] = 1; a[3] = 2; o[0] = a[0]; o[1] = N > 1 ? 12 / (N - 1) : 9; }";
    let gpu = Gpu::new();
    for (length, wanted) in [(4, [1, 4]), (1, [2, 9])] {
        assert_eq!(
            output(&gpu, with_output(&gpu, source)?.constant(0, length), |_| Ok(()))?,
            wanted
        );
    }
    Ok(())
}

#[test]
fn arrays_of_descriptors_take_any_index_on_any_gpu() -> Result<()> {
    let source = format!(
        "{INDEX}
        layout(binding = 1) uniform texture2D images[3];
        layout(binding = 2) uniform sampler how[2];
        layout(binding = 3) buffer B {{ uint b[]; }} buffers[2];
        layout(binding = 4) uniform U {{ uint u; }} uniforms[2];
        uint look(texture2D image, sampler s) {{
            return uint(textureLod(sampler2D(image, s), vec2(0), 0).r * 255 + 0.5);
        }}
        void main() {{
            for (int k = 0; k < 3; k++) o[0] += look(images[k], how[0]);
            o[1] = look(images[i], how[i]);
            o[2] = buffers[i].b.length() + buffers[i].b[1]++;
            o[3] = uniforms[i].u;
        }}"
    );
    for gpu in both_gpus() {
        let buffers = [gpu.storage(&[0u32, 10]), gpu.storage(&[0, 20, 0])];
        for (index, wanted) in [(0, [7, 1, 12, 5]), (1, [7, 2, 23, 6]), (u32::MAX, [7, 4, 24, 6])] {
            let found = computed(&gpu, &source, |pass| {
                (0..3).try_for_each(|k| pass.bind(("images", k), &texel(&gpu, 1 << k)?))?;
                for k in 0..2 {
                    pass.bind(("how", k), &Sampler::builder().build(&gpu)?)?;
                    pass.bind(("buffers", k), &buffers[k as usize])?;
                    pass.uniform(("uniforms", k), &(5 + k))?;
                }
                pass.push_constants(&[index; 4])
            })?;
            assert_eq!(found, wanted);
        }
    }
    Ok(())
}

#[test]
fn an_array_with_no_length_has_the_capacity_that_it_is_given() {
    let source = format!(
        "#extension GL_EXT_nonuniform_qualifier : require\n\n{INDEX}
        layout(local_size_x = 4) in;
        layout(binding = 1) uniform sampler2D images[];
        void main() {{
            uint at = gl_LocalInvocationIndex;
            o[at] = uint(textureLod(images[nonuniformEXT(at * i)], vec2(0), 0).r * 255 + 0.5);
        }}"
    );
    let gpu = Gpu::new();
    let features =
        [Feature::RuntimeDescriptorArray, Feature::ShaderSampledImageArrayNonUniformIndexing];
    needs(&gpu, &features, || {
        let builder = with_output(&gpu, &source)?;
        let found = output(&gpu, builder.clone().descriptor_count("images", 3), |pass| {
            (0..3).try_for_each(|k| pass.bind(("images", k), &texel(&gpu, 1 << k)?))?;
            pass.push_constants(&[1u32; 4])
        })?;
        assert_eq!(found, [1, 2, 4, 4]);
        for (name, count, kind, message) in [
            ("o", 3, ErrorKind::Misuse, "its shaders have no array `o` that lacks a length"),
            ("images", 0, ErrorKind::Misuse, "cannot have 0 descriptors"),
            (
                "images",
                u32::MAX,
                ErrorKind::Unsupported,
                "needs 4294967295 samplers, past this GPU's",
            ),
        ] {
            assert_error(builder.clone().descriptor_count(name, count).build(&gpu), kind, message);
        }
        Ok(())
    });
}

#[test]
fn texels_outside_an_image_read_as_zero_and_are_not_written() -> Result<()> {
    let source = "
        layout(push_constant) uniform P { ivec3 at; };
        layout(binding = 1) uniform sampler2D sampled;
        layout(binding = 2, r32ui) uniform uimage2D stored;
        void main() {
            o[0] = uint(texelFetch(sampled, at.xy, at.z).r * 255 + 0.5);
            o[1] = imageLoad(stored, at.xy).r;
            imageStore(stored, at.xy, uvec4(7));
            imageAtomicAdd(stored, at.xy, 1);
        }";
    for gpu in both_gpus() {
        for (at, wanted, left) in
            [([0, 0, 0], [9, 3], 8), ([1, 0, 0], [0, 0], 3), ([0, -1 << 20, 0], [0, 0], 3)]
        {
            let stored =
                Image::builder(Format::R32_UINT, [1, 1]).usage(ImageUsage::STORAGE).build(&gpu)?;
            stored.write(&[3u32])?;
            let found = computed(&gpu, source, |pass| {
                pass.push_constants::<[i32; 3]>(&at)?;
                pass.bind("sampled", &texel(&gpu, 9)?).and(pass.bind("stored", &stored))
            })?;
            assert_eq!((found, stored.read::<u32>()?), (wanted, vec![left]));
        }
    }
    Ok(())
}

#[test]
fn samples_and_offsets_that_do_not_exist_are_harmless() {
    let gpu = Gpu::new();
    let declarations = "
        layout(push_constant) uniform P { int far; };
        layout(binding = 0) uniform sampler2D image;";
    let color = "textureGatherOffset(image, uv, ivec2(far))
        + min(interpolateAtSample(uv, far) + interpolateAtOffset(uv, vec2(far)) + 1, 0).xyxy";
    needs(&gpu, &[Feature::SampleRateShading, Feature::ShaderImageGatherExtended], || {
        let picture = gpu.cover(declarations, color, |pass| {
            pass.push_constants(&0x1000_0000).and(pass.bind("image", &texel(&gpu, 255)?))
        })?;
        assert_eq!(picture, Pixels::all(WHITE));
        Ok(())
    });
}

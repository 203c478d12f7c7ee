//! Seeded programs, run on the GPU and on a model. `TEST_SEEDS=100..500` runs other seeds.

use super::*;

struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }

    fn number(&mut self) -> u32 {
        let far = [0x0FFF_FFFF, 0x0400_0000, 1000, 64];
        far.get(self.below(12)).copied().unwrap_or_else(|| self.below(7) as u32)
    }
}

fn seeds() -> std::ops::Range<u64> {
    let Ok(range) = std::env::var("TEST_SEEDS") else { return 0..12 };
    let (first, end) = range.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

/// A variable: how it is declared and indexed, with a `#` for each length or index.
const SHAPES: [(&str, &str); 5] = [
    ("uint @[#]", "@[#]"),
    ("uint @[#][#]", "@[#][#]"),
    ("uvec# @", "@[#]"),
    ("struct S@ { uint pad; uint a[#]; } @", "@.a[#]"),
    ("struct S@ { uint a[#]; } @[#]", "@[#].a[#]"),
];

struct Variable {
    access: String,
    /// In the order of the indices. The open array has none.
    lengths: Vec<u32>,
    values: Vec<u32>,
}

impl Variable {
    fn with(&self, indices: impl IntoIterator<Item = String>) -> String {
        indices.into_iter().fold(self.access.clone(), |text, index| text.replacen('#', &index, 1))
    }

    /// A random element in GLSL, and which it is, if any.
    fn pick(&self, dice: &mut Dice, given: &[u32; 8]) -> (String, Option<usize>) {
        let indices = Vec::from_iter((0..self.lengths.len().max(1)).map(|_| {
            let (at, small) = (dice.below(8), dice.below(6) as u32 + 1);
            let (name, value) = (format!("given[{at}]"), given[at]);
            match dice.below(7) {
                0 => (format!("{name} & {small}"), value & small),
                1 => (format!("{name} % {small}"), value % small),
                2 => (format!("min({name}, {small}) + 1"), value.min(small) + 1),
                3 => (format!("({name} & 1) * {small}"), (value & 1) * small),
                4 => (format!("int({name} >> {small})"), value >> small),
                _ => (name, value),
            }
        }));
        let element = match self.lengths[..] {
            [] => Some(indices[0].1 as usize).filter(|&at| at < self.values.len()),
            _ => Some(indices.iter().zip(&self.lengths).fold(0, |at, (index, length)| {
                at * *length as usize + index.1.min(length - 1) as usize
            })),
        };
        (self.with(indices.into_iter().map(|index| index.0)), element)
    }

    /// Each element in GLSL.
    fn elements(&self) -> impl Iterator<Item = String> {
        let inner = *self.lengths.last().unwrap() as usize;
        (0..self.values.len()).map(move |at| {
            self.with(
                [at / inner, at % inner][2 - self.lengths.len()..].iter().map(usize::to_string),
            )
        })
    }
}

#[test]
fn programs_with_wild_indices_do_what_the_model_does() -> Result<()> {
    let gpus = both_gpus();
    for seed in seeds() {
        let dice = &mut Dice(seed);
        let given = [(); 8].map(|()| dice.number());
        let (mut globals, mut body) = (String::new(), String::new());
        let open =
            Variable { access: "open[#]".into(), lengths: vec![], values: vec![1, 2, 3, 4, 5] };
        let mut variables = vec![open];
        for name in ["p", "q", "r", "s"] {
            let (declaration, access) = SHAPES[dice.below(SHAPES.len())];
            let lengths = Vec::from_iter(access.matches('#').map(|_| dice.below(3) as u32 + 2));
            let mut declared = lengths.clone();
            if declaration.starts_with("struct") {
                declared.reverse();
            }
            let sized = |text: String, length: &u32| text.replacen('#', &length.to_string(), 1);
            let declaration = declared.iter().fold(declaration.replace('@', name), sized);
            match dice.below(3) {
                0 => body += &format!("{declaration};\n"),
                place => globals += &format!("{}{declaration};\n", ["", "shared "][place - 1]),
            }
            let values = Vec::from_iter(0..lengths.iter().product());
            let variable = Variable { access: access.replace('@', name), lengths, values };
            body.extend(variable.elements().zip(0..).map(|(it, n)| format!("{it} = {n};\n")));
            variables.push(variable);
        }
        for step in 0..24 {
            let (to, from) = (dice.below(5), dice.below(5));
            let (target, written) = variables[to].pick(dice, &given);
            let (source, read) = variables[from].pick(dice, &given);
            let value = read.map_or(0, |at| variables[from].values[at]) + step;
            written.inspect(|&at| variables[to].values[at] = value);
            body += &match dice.below(3) {
                0 => format!("{target} = {source} + {step};\n"),
                1 => format!(
                    "if (given[0] < ~0u) {{ uint t = {source}; grow(t, {step}); {target} = t; }}\n"
                ),
                _ => format!("for (int k = 0; k < 1; k++) {target} = {source} + {step};\n"),
            };
        }
        let elements = variables[1..].iter().flat_map(Variable::elements);
        body.extend(elements.zip(0..).map(|(element, at)| format!("o[{at}] = {element};\n")));
        let source = format!(
            "layout(push_constant) uniform P {{ uint given[8]; }};
            layout(binding = 1) buffer Open {{ uint open[]; }};
            void grow(inout uint value, uint by) {{ value += by; }}
            {globals} void main() {{ o[63] = open[0] * 0; {body} }}"
        );
        let mut wanted = Vec::from_iter(variables[1..].iter().flat_map(|it| it.values.clone()));
        wanted.resize(64, 0);
        for gpu in &gpus {
            let whole = gpu.storage(&Vec::from_iter(1..=128u32));
            let found: [u32; 64] = computed(gpu, &source, |pass| {
                pass.push_constants(&given).and(pass.bind("open", &whole.slice(0..5)?))
            })?;
            let left = Vec::from_iter(variables[0].values.iter().copied().chain(6..=128));
            assert_eq!((&found[..], whole.read()?), (&wanted[..], left), "seed {seed}: {source}");
        }
    }
    Ok(())
}

/// An expression of the specialisation constants `A` and `B`, with its value.
fn expression(dice: &mut Dice, given: [i32; 2], depth: u32) -> (String, i32) {
    if depth == 0 {
        let at = dice.below(2);
        return (["A", "B"][at].into(), given[at]);
    }
    let ((x, a), (y, b)) = (expression(dice, given, depth - 1), expression(dice, given, depth - 1));
    let (text, value) = match dice.below(12) {
        0 => (format!("{x} + {y}"), a.wrapping_add(b)),
        1 => (format!("{x} - {y}"), a.wrapping_sub(b)),
        2 => (format!("{x} * {y}"), a.wrapping_mul(b)),
        3 => (format!("{x} / (({y} & 7) + 1)"), a / ((b & 7) + 1)),
        4 => (format!("int(uint({x}) % uint({y} | 1))"), (a as u32 % (b | 1) as u32) as i32),
        5 => (format!("{x} >> ({y} & 31)"), a >> (b & 31)),
        6 => (format!("int(uint({x}) >> ({y} & 31))"), (a as u32 >> (b & 31)) as i32),
        7 => (format!("{x} << ({y} & 31)"), a << (b & 31)),
        8 => (format!("~{x} ^ -{y}"), !a ^ b.wrapping_neg()),
        9 => (format!("{x} < {y} && A != 0 ? A : B"), given[usize::from(a >= b || given[0] == 0)]),
        10 => {
            (format!("uint({x}) >= uint({y}) ? A : B"), given[usize::from((a as u32) < b as u32)])
        }
        _ => (format!("(ivec2({x}, {y}).yx - ivec2(A, B)).x"), b.wrapping_sub(given[0])),
    };
    (format!("({text})"), value)
}

#[test]
fn constants_are_folded_to_the_values_that_rust_computes() -> Result<()> {
    let gpu = Gpu::new();
    for seed in seeds() {
        let dice = &mut Dice(seed);
        let given = [(); 2].map(|()| dice.number() as i32 * [1, -1][dice.below(2)]);
        let cases = [(); 16].map(|()| expression(dice, given, 3));
        let lines = cases
            .iter()
            .zip(0..)
            .map(|(it, n)| format!("const int C{n} = {}; o[{n}] = C{n};\n", it.0));
        let source = format!(
            "layout(constant_id = 0) const int A = 1; layout(constant_id = 1) const int B = 1;
            void main() {{ {} }}",
            String::from_iter(lines)
        );
        let builder = with_output(&gpu, &source)?.constant(0, given[0]).constant(1, given[1]);
        assert_eq!(output(&gpu, builder, |_| Ok(()))?, cases.map(|it| it.1 as u32), "seed {seed}");
    }
    Ok(())
}

//! Tells the bulk of a model from strays, such as a scanner's misses.

use super::Bounds;
use glam::Vec3;

/// At least this share of the weight is always kept.
const BULK: f32 = 0.9;
/// A point is a stray if it is this many times as far out as all that is kept.
const POINT_GAP: f32 = 3.0;
/// The same for other pieces, which are more often meant.
const GAP: f32 = 20.0;
/// The same for a piece that is large for its distance, as a floor or a pole is.
const WIDE_GAP: f32 = 60.0;

/// The box around `pieces` without the strays; `all` is that with them. `samples` are some of the
/// pieces, each with how much of the model it stands for.
pub(crate) fn without_strays<I: Iterator<Item = Bounds>>(
    all: Bounds,
    samples: &[(Bounds, f32)],
    are_points: bool,
    pieces: impl Fn() -> I,
) -> Bounds {
    let quantile = |share: f32, of: &dyn Fn(&Bounds) -> f32| {
        let mut values = Vec::from_iter(samples.iter().map(|(piece, weight)| (of(piece), *weight)));
        values.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = share * values.iter().map(|it| it.1).sum::<f32>();
        let reached = values.iter().find(|it| {
            left -= it.1;
            left <= 0.0
        });
        reached.map_or(0.0, |it| it.0)
    };
    let middle = Vec3::from([0, 1, 2].map(|axis| quantile(0.5, &|it| it.center()[axis])));
    let reach = |piece: &Bounds| (piece.max() - middle).max(middle - piece.min()).max_element();
    let (mut radius, mut kept) = (quantile(BULK, &reach), all);
    let gap = if are_points { POINT_GAP } else { GAP };
    // Each round takes in what lies near enough to all that is kept so far.
    for _ in 0..12 {
        if radius <= 0.0 || reach(&all) <= radius * gap {
            return all;
        }
        let belongs = |piece: &Bounds| {
            let is_large = piece.size().max_element() * 4.0 >= reach(piece);
            reach(piece) <= radius * if is_large { WIDE_GAP } else { gap }
        };
        kept = pieces().filter(belongs).fold(Bounds::EMPTY, Bounds::union);
        if reach(&kept) <= radius {
            break;
        }
        radius = reach(&kept);
    }
    if kept.is_empty() { all } else { kept }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::vec3;

    fn framed(others: &[Bounds]) -> Bounds {
        let grid = (0..125).map(|at| vec3((at % 5) as f32, (at / 5 % 5) as f32, (at / 25) as f32));
        let pieces =
            Vec::from_iter(grid.map(|it| Bounds::new(it, it)).chain(others.iter().copied()));
        let all = pieces.iter().copied().fold(Bounds::EMPTY, Bounds::union);
        let samples = Vec::from_iter(pieces.iter().map(|&piece| (piece, 1.0)));
        without_strays(all, &samples, true, || pieces.iter().copied())
    }

    #[test]
    fn strays_go_but_floors_poles_and_trails_stay() {
        let point = |x: f32| Bounds::new(Vec3::X * x, Vec3::X * x);
        let bulk = framed(&[]);
        assert_eq!(bulk, Bounds::new(Vec3::ZERO, Vec3::splat(4.0)));
        assert_eq!(framed(&[point(30.0), point(-1e6)]), bulk);
        assert_eq!(framed(&[Bounds::new(Vec3::ZERO, Vec3::Y * 1e4)]), bulk, "a spike");
        let floor = Bounds::new(vec3(-40.0, 0.0, -40.0), vec3(40.0, 0.0, 40.0));
        let pole = Bounds::new(Vec3::ZERO, Vec3::Y * -30.0);
        for piece in [floor, pole] {
            assert_eq!(framed(&[piece, point(1e6)]), bulk.union(piece));
        }
        assert_eq!(framed(&[7.0, 15.0, 30.0, 1e6].map(point)), bulk.union(point(30.0)));
    }
}

use super::{Interpolation::*, Property::*, *};

fn weight(channel: &Channel, time: f32) -> f32 {
    let mut out = [f32::NAN];
    channel.sample(time, &mut out);
    out[0]
}

#[test]
fn step_and_linear_hold_their_ends() -> Result<()> {
    let times = [0.0, 1.5, 2.0, 4.0, 9.0, f32::NAN];
    let step = Channel::new(0, Weights, Step, [1.0, 2.0, 4.0], [10.0, 20.0, 0.0])?;
    assert_eq!(times.map(|time| weight(&step, time)), [10.0, 10.0, 20.0, 0.0, 0.0, 10.0]);
    let linear = Channel::new(0, Weights, Linear, [1.0, 2.0, 4.0], [10.0, 20.0, 0.0])?;
    assert_eq!(times.map(|time| weight(&linear, time)), [10.0, 15.0, 20.0, 0.0, 0.0, 10.0]);
    Ok(())
}

#[test]
fn a_spline_reproduces_a_cubic() -> Result<()> {
    // t³ and its slope at t = 1 and t = 3; the outer tangents are unused.
    let channel = Channel::new(0, Weights, CubicSpline, [1.0, 3.0], [7., 1., 3., 27., 27., 7.])?;
    for time in [1.0_f32, 1.5, 2.25, 3.0] {
        assert!((weight(&channel, time) - time.powi(3)).abs() < 1e-4);
    }
    Ok(())
}

#[test]
fn a_rotation_takes_the_shorter_arc_at_constant_speed() -> Result<()> {
    let keys = [Quat::IDENTITY.to_array(), (-Quat::from_rotation_y(2.0)).to_array()];
    let channel = Channel::new(0, Rotation, Linear, [0.0, 1.0], keys.as_flattened())?;
    let mut transform = Transform::IDENTITY;
    channel.apply(0.25, &mut transform, &mut []);
    assert!(transform.matrix().abs_diff_eq(glam::Mat4::from_rotation_y(0.5), 1e-4));
    Ok(())
}

#[test]
fn malformed_keys_are_errors() {
    let message = |times: &[f32], values: &[f32]| {
        Channel::new(0, Scale, Linear, times, values).unwrap_err().to_string()
    };
    assert!(message(&[], &[]).contains("no keys"));
    assert!(message(&[1.0, 0.0], &[0.0; 6]).contains("backwards"));
    assert!(message(&[f32::NAN], &[0.0; 3]).contains("not finite"));
    assert!(message(&[0.0, 1.0], &[0.0; 5]).contains("needs 6 values, but has 5"));
}

#[test]
fn rotations_turn_at_an_even_speed_over_any_angle() {
    for (angle, t) in (0..300).map(|step| (step as f32 * 0.01, (step % 7) as f32 / 6.0)) {
        let [from, to, expected] = [0.0, 1.0, t].map(|it| Quat::from_rotation_y(1.0 + angle * it));
        assert!(slerp(from, to, t).abs_diff_eq(expected, 2e-6), "{angle} at {t}");
    }
}

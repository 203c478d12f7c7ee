use super::*;

fn in_view(camera: &Camera, aspect: f32, point: Vec3) -> bool {
    let ndc = camera.view_projection(aspect).project_point3(point);
    ndc.x.abs() <= 1.0 && ndc.y.abs() <= 1.0 && (0.0..=1.0).contains(&ndc.z)
}

#[test]
fn matrices_agree_with_glam() {
    let (eye, target) = (vec3(1.0, 2.0, 3.0), vec3(0.0, 0.5, -1.0));
    let camera = Camera::look_at(eye, target).with_fov(1.0).with_near(0.5);
    let view = glam::camera::rh::view::look_at_mat4(eye, target, Vec3::Y);
    assert!(camera.view().abs_diff_eq(view, 1e-5));
    let finite = vulkan::perspective(1.0, 0.5, 0.5, 9.0);
    assert!(camera.with_far(9.0).projection(0.5).abs_diff_eq(finite, 1e-5));
    let infinite = vulkan::perspective_infinite(1.0, 2.0, 0.5);
    assert!(camera.with_far(f32::INFINITY).projection(2.0).abs_diff_eq(infinite, 1e-5));
}

#[test]
fn framing_shows_everything_at_any_scale_and_shape() {
    for scale in [1e-3, 1.0, 1e3] {
        let bounds = Bounds::new(vec3(1.0, 2.0, 3.0) * scale, vec3(4.0, 2.5, 4.0) * scale);
        for lens in [Camera::default(), Camera::default().with_orthographic(1.0)] {
            let camera = lens.framed(bounds).with_depth_fitted(bounds);
            for aspect in [0.2, 1.0, 5.0] {
                assert!(bounds.corners().iter().all(|&corner| in_view(&camera, aspect, corner)));
            }
        }
        let [near, far] = Camera::framing(bounds).with_depth_fitted(bounds).depth_range();
        assert!(far / near < 20.0, "{near}..{far}");
    }
}

#[test]
fn fitting_keeps_fixed_planes_and_sees_close_things_in_a_wide_world() {
    let world = Bounds::new(Vec3::splat(-1000.0), Vec3::splat(1000.0));
    let camera = Camera::look_at(Vec3::Z, Vec3::ZERO);
    assert!(in_view(&camera.with_depth_fitted(world), 1.0, Vec3::Z * 0.9));
    assert_eq!(camera.with_near(2.0).with_depth_fitted(world).depth_range(), [2.0, 2002.0]);
}

#[test]
fn degenerate_input_gives_invertible_matrices() {
    let base = Camera::default();
    for camera in [
        Camera::look_at(Vec3::Y, Vec3::ZERO),
        Camera::look_at(-Vec3::Y, Vec3::ZERO),
        Camera::look_at(Vec3::ONE, Vec3::ONE),
        Camera::look_at(Vec3::NAN, Vec3::INFINITY),
        Camera::look_at(Vec3::X, Vec3::ZERO).with_up(Vec3::X),
        Camera::framing(Bounds::EMPTY),
        Camera::framing(Bounds::new(Vec3::ONE, Vec3::ONE)),
        base.with_fov(f32::NAN).with_near(-1.0).with_far(0.0),
        base.with_orthographic(0.0).with_far(f32::INFINITY),
        base.transformed(Mat4::ZERO),
    ] {
        assert!(camera.view_projection(0.0).inverse().is_finite(), "{camera:?}");
    }
    assert!(Camera::look_at(Vec3::Y, Vec3::ZERO).right().abs_diff_eq(Vec3::X, 1e-6));
}

#[test]
fn a_ray_projects_back_onto_its_pixel() {
    for camera in [Camera::default(), Camera::default().with_orthographic(3.0)] {
        let point = camera.ray(vec2(50.0, 75.0), [200, 100]).at(4.0);
        let ndc = camera.view_projection(2.0).project_point3(point);
        assert!(ndc.truncate().abs_diff_eq(vec2(-0.5, 0.5), 1e-5), "{ndc}");
    }
}
